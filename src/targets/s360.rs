use super::*;
pub struct S360;
impl Driver for S360 {
    fn run(&self, _: Job) -> Result<Ran> {
        bail!("this back end is being written")
    }
}
