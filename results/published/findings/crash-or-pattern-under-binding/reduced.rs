fn main() {
    fn f(v: ()) {
        match v {
            x @ _ | x @ (_ | _) => 1,
        };
    }
}
