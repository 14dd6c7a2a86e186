//! Dynamic configuration for Traefik's file provider.

use super::{FORWARD_AUTH_PATH, Route, identity_headers, lines};

pub(super) fn snippet(route: &Route) -> String {
    let Route { app, upstream, portal } = route;
    let (name, authority) = (app.name(), app.spec.url.authority());
    let (scheme, host, port) =
        (route.scheme(), route.host().trim_matches(['[', ']']), route.port());
    let tls = if app.spec.url.is_https() { "\n      tls: {}" } else { "" };
    let aliases = identity_headers('_').chain(identity_headers('.'));
    let drop = lines(aliases, |header| format!("          {header}: \"\""));
    let identity = identity_headers('-').collect::<Vec<_>>().join(", ");
    let (verify, upstream, portal) = (FORWARD_AUTH_PATH, upstream.origin(), portal.origin());
    format!(
        r#"# {name}, behind Portico. Add entryPoints to the router if not all of yours are for port {port}.
http:
  routers:
    "{name}":
      rule: "Host(`{host}`)"
      middlewares: ["{name}-origin", "{name}-portico"]
      service: "{name}"{tls}
  middlewares:
    "{name}-origin":
      headers:
        # An empty value removes the header, so that a client cannot supply it.
        customRequestHeaders:
          X-Forwarded-Proto: "{scheme}"
          X-Forwarded-Host: "{authority}"
          X-Forwarded-Method: ""
          X-Forwarded-Uri: ""
{drop}
    "{name}-portico":
      forwardAuth:
        address: "{portal}{verify}"
        # For the two headers that are set above.
        trustForwardHeader: true
        authResponseHeaders: [{identity}]
        # Delete this line for a Traefik before 3.6.9, which does not know it.
        maxResponseBodySize: 1048576
  services:
    "{name}":
      loadBalancer:
        servers:
          - url: "{upstream}""#
    )
}
