fn main() {
    fn f(v: [(); 0]) {
        || match v {
            [x @ ..] => 1,
        };
    }
}
