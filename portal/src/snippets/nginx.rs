//! A `server { }` for nginx, with the `upstream { }`s that keep its connections open.

use auth::directory::apps::AppUrl;

use super::{AUTH_REQUEST_PATH, REFUSAL_PATH, Route, identity_headers, lines};

/// The `upstream { }` for a server, and what `proxy_pass` is then given. A name without a port gets
/// none, since it may be that of an `upstream { }` of the operator's own.
fn pool(route: &Route, role: &str, server: &AppUrl) -> (String, String) {
    let url = server.url();
    if url.domain().is_some() && url.port().is_none() {
        return (String::new(), server.origin().into());
    }
    // No two apps share an origin, so no two snippets share this name.
    let app = route.host().replace(['[', ']', ':'], "_");
    let name = format!("portico_{role}_{app}_{}", route.port());
    let (host, port) = (url.host_str().unwrap_or_default(), url.port_or_known_default());
    let block = format!(
        "upstream {name} {{
    server {host}:{};    # {}
    keepalive 64;
    # Less than servers wait, so that no request is sent on a connection that is being closed.
    keepalive_timeout 1s;
}}

",
        port.unwrap_or_default(),
        server.origin()
    );
    (block, format!("{}://{name}", url.scheme()))
}

/// nginx would otherwise take the name of the `upstream { }` for the server's.
fn tls_name(server: &AppUrl) -> String {
    let host = server.url().host_str().filter(|_| server.is_https());
    host.map(|host| format!("\n        proxy_ssl_name {host};")).unwrap_or_default()
}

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
    let to_portal = format!(
        "{}{portal_tls}
        proxy_http_version 1.1;
        proxy_set_header Connection \"\";
        proxy_set_header Host {};",
        tls_name(portal),
        portal.authority()
    );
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
    let (verify, to_app) = (AUTH_REQUEST_PATH, tls_name(upstream));
    let (app_pool, upstream) = pool(route, "app", upstream);
    let (portal_pool, portal) = pool(route, "verify", portal);
    format!(
        r#"# {name}, behind Portico
{app_pool}{portal_pool}server {{
    {listen}
    server_name {host};

    # The app decides how large an upload may be.
    client_max_body_size 0;
    # For a URL of 8,192 bytes, which is as long as Portico can return to.
    large_client_header_buffers 4 16k;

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
        set $portico_connection "";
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
        proxy_pass {upstream};{to_app}
    }}

    location = /.portico/verify {{
        internal;
        proxy_pass {portal}{verify};{to_portal}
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
        proxy_pass {portal};{to_portal}
        proxy_method GET;
        proxy_pass_request_body off;
        proxy_set_header Content-Length "";
        proxy_set_header Portico-Refusal $portico_refusal;
        proxy_intercept_errors off;
    }}
}}"#
    )
}
