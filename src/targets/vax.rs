use super::*;
pub struct Vax;
impl Driver for Vax {
    fn run(&self, _: Job) -> Result<Ran> {
        bail!("this back end is being written")
    }
}
