//! A site for a Caddyfile.

use super::{FORWARD_AUTH_PATH, Route, identity_headers, lines};

pub(super) fn snippet(route: &Route) -> String {
    let Route { app, upstream, portal } = route;
    let (name, origin, authority) = (app.name(), app.spec.url.origin(), app.spec.url.authority());
    let identity = identity_headers('-').collect::<Vec<_>>().join(" ");
    let restore = lines(identity_headers('-'), |header| {
        format!("\t\t\theader_up {header} {{http.request.header.{header}}}")
    });
    let (scheme, verify) = (route.scheme(), FORWARD_AUTH_PATH);
    let (upstream, portal_host, portal) = (upstream.origin(), portal.authority(), portal.origin());
    format!(
        "# {name}, behind Portico
{origin} {{
	route {{
		# The client's own Remote-User and the like, also as some apps would read them.
		request_header -Remote-*
		request_header -Remote_*
		request_header -Remote.*
		# WebSockets alone may upgrade: after any other upgrade, requests would go unchecked.
		@portico_other not header_regexp Upgrade (?i)^websocket$
		request_header @portico_other -Upgrade
		forward_auth {portal} {{
			uri {verify}
			header_up Host {portal_host}
			header_up X-Forwarded-Proto {scheme}
			header_up X-Forwarded-Host {authority}
			copy_headers {identity}
		}}
		reverse_proxy {upstream} {{
			# A client could have them dropped by naming them in Connection.
{restore}
		}}
	}}
}}"
    )
}
