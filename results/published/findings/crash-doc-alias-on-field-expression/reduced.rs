fn main() {
    struct Host {
        subject: u8,
    }
    fn f() {
        Host {
            #[doc(alias = "c")]
            subject: 1,
        };
    }
}
