//! Mistakes that must not compile, with their messages. `TRYBUILD=overwrite` records new ones.

#[test]
fn each_misuse_gives_its_message() {
    trybuild::TestCases::new().compile_fail("cases/*.rs");
}
