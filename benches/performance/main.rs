//! Speed and memory of the `brunt` command. `cargo bench --bench performance -- WORD` runs only the benchmarks
//! whose name has that word. Use an idle machine.

mod adapt;
mod analysis;
mod balance;
mod contact;
mod contact_jobs;
mod erosion;
mod loading;
mod measure;
mod partition;
mod peers;
mod radioss;
#[cfg(feature = "mpi")]
mod ranks;
mod solver;

fn main() {
    if measure::watch_memory() {
        return;
    }
    let benchmarks: &[(&str, fn())] = &[
        ("elements", solver::elements),
        ("shells", solver::shells),
        ("instructions", solver::instructions),
        ("materials", solver::materials),
        ("heat", solver::heat),
        ("bending", solver::bending),
        ("sizes", solver::sizes),
        ("frames", solver::frames),
        ("examples", solver::examples),
        ("scaling", solver::scaling),
        ("peers", peers::copper_bar),
        ("contact-problems", contact::problems),
        ("contact-blocks", contact::blocks),
        ("contact-jobs", contact_jobs::jobs),
        ("contact-bodies", contact_jobs::bodies),
        ("balance", balance::threads),
        ("replay", balance::replay),
        ("dent", adapt::dent),
        ("forest", adapt::forest),
        ("erosion", erosion::one_element),
        ("decompose", analysis::decompose),
        ("loading", loading::loading),
        ("partition", partition::partition),
        #[cfg(feature = "mpi")]
        ("ranks-speed", ranks::speed),
        #[cfg(feature = "mpi")]
        ("ranks-migration", ranks::migration),
        #[cfg(feature = "mpi")]
        ("ranks-peak", ranks::peak),
        #[cfg(feature = "mpi")]
        ("ranks-traffic", ranks::traffic),
    ];
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, benchmark) in benchmarks {
        if wanted.is_empty() || wanted.iter().any(|word| name.contains(word)) {
            println!("\n{name}");
            benchmark();
        }
    }
}
