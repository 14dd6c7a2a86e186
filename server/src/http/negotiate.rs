//! Who gets errors as JSON, and who as a page.

use axum::http::{HeaderMap, HeaderName, header};

/// Of the JSON API.
pub const PREFIXES: [&str; 2] = ["/api/", "/mbkauthe/api/"];

const TOOLS: [&str; 4] = ["curl/", "wget/", "postman", "insomnia"];

/// The weight that a header such as `Accept` gives `wanted` by its own name (RFC 9110, 12.4.2),
/// and its place.
pub fn offer_in(header: HeaderName, headers: &HeaderMap, wanted: &str) -> Option<(f32, usize)> {
    let lines = headers.get_all(header).into_iter().filter_map(|line| line.to_str().ok());
    lines.flat_map(|line| line.split(',')).enumerate().find_map(|(place, range)| {
        let mut parts = range.split(';').map(str::trim);
        parts.next().filter(|name| name.eq_ignore_ascii_case(wanted))?;
        let weight = parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0);
        (weight > 0.0).then_some((weight, place))
    })
}

fn offer(headers: &HeaderMap, wanted: &str) -> Option<(f32, usize)> {
    offer_in(header::ACCEPT, headers, wanted)
}

pub fn accepts_html(headers: &HeaderMap) -> bool {
    offer(headers, "text/html").or(offer(headers, "application/xhtml+xml")).is_some()
}

fn prefers_json(headers: &HeaderMap) -> bool {
    match (offer(headers, "application/json"), offer(headers, "text/html")) {
        (Some((json, json_place)), Some((html, html_place))) => {
            json > html || (json == html && json_place < html_place)
        }
        (json, _) => json.is_some(),
    }
}

pub fn is_json_client(path: &str, headers: &HeaderMap) -> bool {
    let header =
        |name: &str| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let agent = header("user-agent").to_ascii_lowercase();
    header("sec-fetch-mode") != "navigate"
        && (PREFIXES.iter().any(|prefix| path.starts_with(prefix))
            || header("x-requested-with").eq_ignore_ascii_case("XMLHttpRequest")
            || prefers_json(headers)
            || agent == "json"
            || TOOLS
                .iter()
                .any(|tool| agent.starts_with(tool) || tool.strip_suffix('/') == Some(&agent)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn programs_get_json_and_browsers_get_pages() {
        for (path, header, value, json) in [
            ("/api/me", "accept", "text/html", true),
            ("/mbkauthe/api/me", "accept", "*/*", true),
            ("/api/me", "sec-fetch-mode", "navigate", false),
            ("/apiary", "accept", "*/*", false),
            ("/", "x-requested-with", "XMLHttpRequest", true),
            ("/", "x-requested-with", "com.example.webview", false),
            ("/", "accept", "application/json, text/plain, */*", true),
            ("/", "accept", "text/html;q=0.5, application/json", true),
            ("/", "accept", "application/json;q=0.5, text/html", false),
            ("/", "accept", "text/html, application/json", false),
            ("/", "accept", "application/json;q=0", false),
            ("/", "user-agent", "curl/8.5.0", true),
            ("/", "user-agent", "Wget/1.21", true),
            ("/", "user-agent", "PostmanRuntime/7.36", true),
            ("/", "user-agent", "insomnia/8.6", true),
            ("/", "user-agent", "json", true),
            ("/", "user-agent", "jsonbot Mozilla/5.0", false),
        ] {
            let headers = HeaderMap::from_iter([(header.parse().unwrap(), value.parse().unwrap())]);
            assert_eq!(is_json_client(path, &headers), json, "{path} {header}: {value}");
        }
    }
}
