//! Sign-ins and failures by day, as bars in inline SVG.

use auth::flows::audit::Day;
use leptos::prelude::*;

use super::{Table, thousands};

/// In the units of the drawing, which is stretched to fit. Its labels are HTML, so they are not.
const HEIGHT: u64 = 100;
const DAY_WIDTH: usize = 10;
const BAR_WIDTH: usize = 4;

/// The bars of one series as a path. Any count above zero is tall enough to see.
fn bars(counts: impl Iterator<Item = u64>, top: u64, inset: usize) -> String {
    let bar = |(day, count): (usize, u64)| {
        let height = (count * HEIGHT).div_ceil(top).max(2);
        format!("M{} {HEIGHT}v-{height}h{BAR_WIDTH}v{height}z", day * DAY_WIDTH + inset)
    };
    counts.enumerate().filter(|(_, count)| *count > 0).map(bar).collect()
}

#[component]
pub fn Chart(days: Vec<Day>) -> impl IntoView {
    let (sign_ins, failures) =
        (|| days.iter().map(|day| day.sign_ins), || days.iter().map(|day| day.failures));
    let top = sign_ins().chain(failures()).fold(1, u64::max);
    let (good, bad) = (bars(sign_ins(), top, 1), bars(failures(), top, 1 + BAR_WIDTH));
    let (sign_ins, failures) = (thousands(sign_ins().sum()), thousands(failures().sum()));
    let label = format!(
        "Bars for each of {} days. Sign-ins: {sign_ins}. Failures: {failures}.",
        days.len()
    );
    let (first, size) = (
        days.first().map(|day| day.date.clone()),
        format!("0 0 {} {HEIGHT}", days.len() * DAY_WIDTH),
    );
    let row = |day: Day| view! { <tr><td>{day.date}</td><td>{thousands(day.sign_ins)}</td><td>{thousands(day.failures)}</td></tr> };
    view! {
        <div class="chart">
            <p class="legend detail"><span class="sign-ins">"Sign-ins: "{sign_ins}</span>" "<span class="failures">"Failures: "{failures}</span></p>
            <p class="detail">{thousands(top)}" a day"</p>
            <svg viewBox=size preserveAspectRatio="none" role="img" aria-label=label>
                <path class="sign-ins" d=good />
                <path class="failures" d=bad />
            </svg>
            <p class="axis detail"><span>{first}</span>" "<span>"Today, in UTC"</span></p>
        </div>
        <details>
            <summary>"The numbers"</summary>
            <Table label="Each day" headings=&["Day", "Sign-ins", "Failures"]>{days.into_iter().rev().map(row).collect_view()}</Table>
        </details>
    }
}
