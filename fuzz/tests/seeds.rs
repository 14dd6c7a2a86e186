//! The seeds, among which is all that the fuzzer has found, must pass.

#[test]
fn every_target_takes_every_seed() {
    for folder in ["seeds", "../auth/tests/samples"] {
        for file in std::fs::read_dir(folder).unwrap() {
            let bytes = std::fs::read(file.unwrap().path()).unwrap();
            for target in [
                fuzz::return_urls,
                fuzz::paths,
                fuzz::forwarded_headers,
                fuzz::cookies,
                fuzz::importers,
            ] {
                target(&bytes);
            }
        }
    }
}
