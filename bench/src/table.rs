//! Gathers the rounds of each load, and prints medians and ratios.

use crate::load::Run;

pub fn median(figures: impl IntoIterator<Item = f64>) -> f64 {
    let mut figures = Vec::from_iter(figures);
    figures.sort_by(f64::total_cmp);
    figures.get(figures.len() / 2).copied().unwrap_or(f64::NAN)
}

pub fn figure(what: &str, figure: impl std::fmt::Display) {
    println!("{what:<66} {figure}");
}

#[derive(Default)]
pub struct Table(Vec<(String, Vec<Run>)>);

impl Table {
    pub fn add(&mut self, name: &str, run: Run) {
        match self.0.iter_mut().find(|(known, _)| known == name) {
            Some((_, runs)) => runs.push(run),
            None => self.0.push((name.into(), vec![run])),
        }
    }

    fn median(&self, name: &str, figure: fn(&Run) -> f64) -> f64 {
        median(
            self.0.iter().filter(|(known, _)| known == name).flat_map(|(_, runs)| runs).map(figure),
        )
    }

    pub fn print(&self) {
        println!("\n{:<48} {:>10} {:>9} {:>7}", "", "right/s", "p99 ms", "wrong");
        for (name, runs) in &self.0 {
            let (rate, p99) =
                (self.median(name, |run| run.rate), self.median(name, |run| run.p99_ms));
            let wrong: usize = runs.iter().map(|run| run.wrong).sum();
            println!("{name:<48} {rate:>10.1} {p99:>9.2} {wrong:>7}");
        }
    }

    pub fn ratio(&self, name: &str, to: &str) {
        let ratio = |figure: fn(&Run) -> f64| self.median(name, figure) / self.median(to, figure);
        println!(
            "{name} ÷ {to}: rate {:.2}, p99 {:.2}",
            ratio(|run| run.rate),
            ratio(|run| run.p99_ms)
        );
    }
}
