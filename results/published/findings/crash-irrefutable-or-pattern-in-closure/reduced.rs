fn main() {
    fn f(v: bool) {
        || {
            let (_ | false) = v;
            1
        };
    }
}
