//! A module for each place where the paper's rules, taken to the letter, give programs that rustc rejects.

#[derive(Debug)]
pub struct Owner {
    pub part: String,
}

pub mod derived {
    pub fn look(_: &crate::Owner, _: &String) {}
    pub fn end(_: crate::Owner) {}
}

pub mod results {
    pub fn part(owner: &crate::Owner) -> Option<&str> {
        Some(&owner.part)
    }
    pub fn end(_: crate::Owner, _: Option<&str>) {}
}

pub mod hidden {
    pub fn store<T>(list: &mut Vec<T>, item: T) {
        list.push(item)
    }
    pub fn set<'a>(cell: &std::cell::Cell<&'a u8>, item: &'a u8) {
        cell.set(item)
    }
}

pub mod fields {
    pub struct Guarded {
        pub part: String,
    }
    impl Drop for Guarded {
        fn drop(&mut self) {}
    }
    #[non_exhaustive]
    #[derive(Default)]
    pub struct Open {
        pub part: String,
        secret: String,
    }
}

pub mod closing {
    pub struct Watch<'a>(pub &'a String);
    impl Drop for Watch<'_> {
        fn drop(&mut self) {}
    }
    pub fn retarget<'a>(watch: &mut Watch<'a>, target: &'a String) {
        watch.0 = target
    }
}

pub mod passing {
    pub fn by_reference(_: &mut u32) {}
    pub fn by_parameter<T>(_: T) {}
}

pub mod forever {
    pub fn bound<T: 'static>(_: T) {}
    pub fn written(_: &'static String) {}
}
