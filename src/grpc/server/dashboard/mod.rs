//! The dashboard's files. They hold no data: the page gets all of it through JSON calls, under the
//! same rules as any other caller.

mod calls;

use axum::Router;
use axum::routing::get;
use bytes::Bytes;
use http::header;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; form-action 'none'; frame-ancestors 'none'";
const SCRIPT: &str = "text/javascript; charset=utf-8";
const STYLE: &str = "text/css; charset=utf-8";
const FILES: [(&str, &str, &str); 9] = [
    ("/", "text/html; charset=utf-8", include_str!("index.html")),
    ("/dashboard.css", STYLE, include_str!("dashboard.css")),
    ("/report.css", STYLE, crate::report::STYLE),
    ("/dashboard.js", SCRIPT, include_str!("dashboard.js")),
    ("/job.js", SCRIPT, include_str!("job.js")),
    ("/page.js", SCRIPT, include_str!("page.js")),
    ("/planner.js", SCRIPT, include_str!("planner.js")),
    ("/rpc.js", SCRIPT, include_str!("rpc.js")),
    ("/rules.js", SCRIPT, include_str!("rules.js")),
];

pub(super) fn routes() -> Router {
    let settings = format!("export const SETTINGS = {};\n", crate::settings::form());
    FILES
        .into_iter()
        .map(|(path, kind, body)| (path, kind, Bytes::from(body)))
        .chain([("/settings.js", SCRIPT, Bytes::from(settings))])
        .fold(Router::new(), |router, (path, kind, body)| {
            let headers = [
                (header::CONTENT_TYPE, kind),
                (header::CONTENT_SECURITY_POLICY, POLICY),
                (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
                (header::CACHE_CONTROL, "no-cache"),
            ];
            router.route(path, get(async move || (headers, body)))
        })
}
