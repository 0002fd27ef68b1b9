use super::*;
pub struct Fortran;
impl Driver for Fortran {
    fn run(&self, _: Job) -> Result<Ran> {
        bail!("this back end is being written")
    }
}
