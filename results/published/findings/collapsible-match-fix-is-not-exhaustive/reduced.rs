//@ edition: 2018
//@ compile-flags: -Wclippy::collapsible_match
/// Prints a value, less any addresses, which differ from run to run.
fn see(name: &str, value: &dyn std::fmt::Debug) {
    let text = format!("{:?}", value);
    let mut parts = text.split("0x");
    print!("{} = {}", name, parts.next().unwrap_or(""));
    parts.for_each(|part| print!("0x{}", part.trim_start_matches(|c: char| c.is_ascii_hexdigit())));
    println!();
}

/// A value was not of the variant that the rest of the program needs.
fn stop() {
    println!("stopped early");
}

/// What destructors have done so far.
static LOG: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);

fn note(value: u8) {
    LOG.store(noted().wrapping_mul(31).wrapping_add(value as u64 + 1), std::sync::atomic::Ordering::Relaxed);
}

fn noted() -> u64 {
    LOG.swap(0, std::sync::atomic::Ordering::Relaxed)
}

#[derive(Clone, Copy)]
#[derive(Debug)]
pub struct Wrap<T>(u8, T);

#[derive(Clone, Copy)]
#[derive(Debug)]
pub enum Either {
    A { left: u64, middle: u8, right: u16 },
    B { left: i32, middle: i8, right: u64 },
}

#[derive(Clone, Copy)]
#[derive(Debug)]
pub enum Choice {
    A(Either, i8),
    B(u16),
}

#[derive(Clone)]
#[derive(Debug)]
pub struct Noisy(u8);

impl Drop for Noisy {
    fn drop(&mut self) {
        note(self.0);
    }
}

const K5: bool = true;

#[inline(never)]
pub fn work6(mut a: bool, mut b: Wrap<Choice>) -> Box<Noisy> {
    match {
        let mut c = (Either::A { left: 18446744073709551488u64, middle: b.0, right: 65408u16 });
        b.0 ^= match c {
            Either::A { left: d, middle: e, right: g, .. } => (d as u8) ^ e,
            Either::B { left: d, middle: e, right: g, .. } => e as u8,
            _ => 9,
        };
        c
    } {
        Either::B { left: 0i32, middle: -128i8, right: 0u64, .. } => {
            let mut c = Box::new(Noisy(255u8));
        }
        Either::B { left: c, middle: d, right: e, .. } => {
            a &= K5;
            a = true;
        }
        _ => {
            let c = a;
            b = b;
        }
    };
    Box::new(Noisy(128u8))
}

const fn helper8(a: bool) -> Either {
    Either::B { left: match a {
        true | true => { (-1i8) as i32 }
        _ => {
            if false {
                0i32
            } else {
                0i32
            }
        }
    }, middle: -1i8, right: 18446744073709551488u64 }
}

pub fn work9(mut a: i8) -> u16 {
    match const { helper8(false) } {
        Either::A { left: b, middle: 255u8, right: c, .. } => {
            a = 0i8;
        }
        _ => {
            a ^= a;
        }
    };
    65535u16
}

fn main() {
    let v0 = 3u64;
    let v1 = 1u16;
    let v2 = true;
    let v3 = Choice::B(v1);
    see("v3", &v3);
    let v4 = 3i8;
    let v5 = work9(v4);
    see("v5", &v5);
    let v6 = match v3 { Choice::B(it) => it, _ => return stop(), };
    let v7 = true;
    let v8 = 255u8;
    let v9: Wrap<Choice> = Wrap(v8, v3);
    see("v9", &v9);
    let v10 = work6(v7, v9);
    see("v10", &v10);
    let v11 = <Box<Noisy> as std::convert::TryInto<Box<Noisy>>>::try_into(v10);
    see("v11", &v11);
}
