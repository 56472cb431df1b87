//! The dashboard's files. They hold no data: the page gets all of it through JSON calls, under the
//! same rules as any other caller.

mod calls;
mod listing;
mod messages;
mod planning;
mod recalling;
mod showing;

use axum::Router;
use axum::routing::get;
use bytes::Bytes;
use http::header;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; form-action 'none'; frame-ancestors 'none'";

/// Each with its path.
macro_rules! files {
    ($($name:literal),* $(,)?) => {
        [$((concat!("/", $name), include_str!(concat!("page/", $name)))),*]
    };
}

fn content_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        _ => "text/html; charset=utf-8",
    }
}

pub(super) fn routes() -> Router {
    let own = files![
        "base.css",
        "main.js",
        "session.js",
        "common/connection.js",
        "common/dom.js",
        "common/notice.js",
        "common/rpc.js",
        "common/saving.js",
        "common/words.js",
        "draft/command.js",
        "draft/draft.js",
        "draft/files.js",
        "draft/guess.js",
        "draft/guessers.js",
        "draft/headings.js",
        "draft/kinds.js",
        "draft/lines.js",
        "draft/reopen.js",
        "draft/tables.js",
        "jobs/download.js",
        "jobs/figures.js",
        "jobs/job.js",
        "jobs/jobs.css",
        "jobs/list.js",
        "jobs/outcome.js",
        "jobs/schedule.js",
        "planner/catalogue.js",
        "planner/checking.js",
        "planner/fields.js",
        "planner/files-view.js",
        "planner/form-view.js",
        "planner/line-view.js",
        "planner/planner.css",
        "planner/planner.js",
        "planner/remarks.js",
    ];
    let others = [
        ("/", include_str!("page/index.html")),
        ("/report.css", crate::report::STYLE),
    ];
    let settings = format!("export const SETTINGS = {};\n", crate::settings::form());
    own.into_iter()
        .chain(others)
        .map(|(path, body)| (path, Bytes::from(body)))
        .chain([("/settings.js", Bytes::from(settings))])
        .fold(Router::new(), |router, (path, body)| {
            let headers = [
                (header::CONTENT_TYPE, content_type(path)),
                (header::CONTENT_SECURITY_POLICY, POLICY),
                (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
                (header::CACHE_CONTROL, "no-cache"),
            ];
            router.route(path, get(async move || (headers, body)))
        })
}
