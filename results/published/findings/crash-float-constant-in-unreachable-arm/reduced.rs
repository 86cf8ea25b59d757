fn main() {
    const T: Result<f32, bool> = Ok(0.0);
    fn f(v: Result<f32, bool>) {
        match v {
            Err(_) => 1,
            Ok(_) => 2,
            T if false => 3,
        };
    }
}
