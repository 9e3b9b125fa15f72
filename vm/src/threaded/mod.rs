pub fn run(
    p: &north_format::Program,
    s: &mut crate::system::System<'_>,
) -> Result<crate::Outcome, crate::Error> {
    crate::checked::run(p, s)
}
