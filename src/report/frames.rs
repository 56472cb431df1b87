//! What stands around a report: a page of its own, or a box in a notebook.

pub(crate) const STYLE: &str = include_str!("report.css");

/// A notebook's theme need not be the system's, so the box has its own background.
const BOX_STYLE: &str =
    "background: Canvas; color: CanvasText; padding: .5rem 1rem; max-width: 62rem;";

/// Both arguments are HTML.
pub(super) fn page(title: &str, report: &str) -> String {
    format!(
        "<!doctype html><html lang='en'><meta charset='utf-8'><meta name='viewport' content='width=device-width, initial-scale=1'>\
         <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'\">\
         <title>{title}</title><style>{STYLE}</style><body class='report alone'><h1>{title}</h1>{report}</html>\n"
    )
}

/// The style is nested, so that it touches nothing else in the notebook, under a selector that
/// outweighs the notebook's own for tables. The further classes keep the text
/// between two $ from being read as a formula.
pub(crate) fn for_notebook(report: &str) -> String {
    let style = STYLE.replace(":root", "&");
    format!(
        "<div class='deconflict'><style>div.deconflict.deconflict.deconflict {{ {BOX_STYLE} {style} }}</style>\
         <div class='report tex2jax_ignore mathjax_ignore'>{report}</div></div>"
    )
}
