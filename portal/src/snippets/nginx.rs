//! A `server { }` for nginx.

use super::{AUTH_REQUEST_PATH, REFUSAL_PATH, Route, identity_headers, lines};

pub(super) fn snippet(route: &Route) -> String {
    let Route { app, upstream, portal } = route;
    let (name, origin, authority) = (app.name(), app.spec.url.origin(), app.spec.url.authority());
    let (scheme, host, port) = (route.scheme(), route.host(), route.port());
    let listen = match app.spec.url.is_https() {
        false => format!("listen {port};"),
        true => format!(
            "listen {port} ssl;
    # Change these two if your certificate is elsewhere.
    ssl_certificate /etc/letsencrypt/live/{host}/fullchain.pem;
    ssl_certificate_key /etc/letsencrypt/live/{host}/privkey.pem;"
        ),
    };
    let portal_tls = match portal.is_https() {
        false => "",
        true => {
            "
        proxy_ssl_server_name on;
        proxy_ssl_verify on;
        proxy_ssl_verify_depth 4;
        proxy_ssl_trusted_certificate /etc/ssl/certs/ca-certificates.crt;"
        }
    };
    let variable = |header: &str| header.to_lowercase().replace('-', "_");
    let take = lines(identity_headers('-'), |header| {
        format!("        auth_request_set $portico_{0} $upstream_http_{0};", variable(header))
    });
    let give = lines(identity_headers('-'), |header| {
        format!("        proxy_set_header {header} $portico_{};", variable(header))
    });
    // nginx itself drops a header with a dot in its name.
    let drop =
        lines(identity_headers('_'), |header| format!("        proxy_set_header {header} \"\";"));
    let (verify, upstream, portal) = (AUTH_REQUEST_PATH, upstream.origin(), portal.origin());
    format!(
        r#"# {name}, behind Portico
server {{
    {listen}
    server_name {host};

    # The app decides how large an upload may be.
    client_max_body_size 0;

    location / {{
        auth_request /.portico/verify;
        auth_request_set $portico_location $upstream_http_location;
        auth_request_set $portico_cookie $upstream_http_set_cookie;
        auth_request_set $portico_refusal $upstream_http_portico_refusal;
{take}
        # Portico's refusals. The app's own errors pass unchanged.
        error_page 401 403 500 = @portico_refusal;
        proxy_intercept_errors off;

{give}
        # Some apps would read these as the headers above.
{drop}

        # WebSockets alone may upgrade: after any other upgrade, requests would go unchecked.
        set $portico_upgrade "";
        set $portico_connection close;
        if ($http_upgrade ~* ^websocket$) {{
            set $portico_upgrade websocket;
            set $portico_connection upgrade;
        }}
        proxy_http_version 1.1;
        proxy_set_header Upgrade $portico_upgrade;
        proxy_set_header Connection $portico_connection;
        proxy_set_header Host {authority};
        proxy_set_header X-Forwarded-Host {authority};
        proxy_set_header X-Forwarded-Proto {scheme};
        proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
        proxy_request_buffering off;
        proxy_pass {upstream};
    }}

    location = /.portico/verify {{
        internal;
        proxy_pass {portal}{verify};{portal_tls}
        proxy_pass_request_body off;
        proxy_set_header Content-Length "";
        proxy_set_header X-Original-URL {origin}$request_uri;
        proxy_set_header X-Original-Method $request_method;
        proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
        proxy_intercept_errors off;
        # A redirect carries the whole URL that was asked for.
        proxy_buffer_size 32k;
        proxy_buffers 4 32k;
    }}

    location @portico_refusal {{
        if ($portico_location) {{
            add_header Set-Cookie $portico_cookie always;
            add_header Cache-Control no-store always;
            return 302 $portico_location;
        }}
        rewrite ^ {REFUSAL_PATH}? break;
        proxy_pass {portal};{portal_tls}
        proxy_method GET;
        proxy_pass_request_body off;
        proxy_set_header Content-Length "";
        proxy_set_header Portico-Refusal $portico_refusal;
        proxy_intercept_errors off;
    }}
}}"#
    )
}
