//! The circle: what the back end writes in the standard dialect, the front end reads.

use crate::{LEVELS, Scene, rules};

/// Recursion, records, strings beyond ASCII, reals and input, and last a program that began as Fortran.
const SAMPLES: [&str; 5] = [
    "examples/man-or-boy.alw",
    "examples/derivative.alw",
    "examples/guess.alw",
    "tests/programs/description/4-values.alw",
    "examples/orbit.f",
];

#[test]
fn a_translated_program_runs_as_fortran() {
    for path in SAMPLES {
        let (scene, expected) = Scene::sample(path);
        for level in LEVELS {
            let emit =
                format!("janusc emit -t fortran --dialect 66 --memory 32M {level} p.* | tee t.f");
            assert_eq!(rules::check(&scene.output(&emit)), Ok(()), "{path} {level}");
            assert_eq!(scene.output("janusc run -O0 t.f < in"), expected, "{path} {level}");
        }
    }
}
