// An enum cannot be packed. Some releases say so and then crash in the derived code.
#[derive(Clone, Copy, Debug)]
#[repr(packed)]
enum Reading {
    Samples { values: [i16; 5] },
}

fn main() {}
