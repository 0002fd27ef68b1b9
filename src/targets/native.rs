use super::*;
pub struct Native;
impl Driver for Native {
    fn run(&self, _: Job) -> Result<Ran> {
        bail!("this back end is being written")
    }
}
