// Declarations of the standard library, which rustdoc's JSON says nothing about. This file is read, never compiled.
//
// Everything here must be true of every release since 1.63, and nothing may be endless or differ between runs.
// Leaving something out is always safe, except a `Copy` impl. `Debug` is left out where its text is not stable.
// `src/api/source` explains the attributes.

// Marker traits

#[key = "std::marker::Sized"] trait Sized {}
#[key = "std::marker::Copy"] trait Copy: Clone {}
#[key = "std::marker::Send"] trait Send {}
#[key = "std::marker::Sync"] trait Sync {}
#[key = "std::marker::Unpin"] trait Unpin {}
#[key = "std::ops::Drop"] trait Drop {}
#[path = "std::any::Any"] trait Any {}
impl<T: ?Sized + 'static> Any for T {}
#[key = "std::ops::FnOnce"] trait FnOnce<Args> { type Output; }
#[key = "std::ops::FnMut"] trait FnMut<Args>: FnOnce<Args> {}
#[key = "std::ops::Fn"] trait Fn<Args>: FnMut<Args> {}
#[path = "std::future::Future"] trait Future { type Output; }

// Common traits

#[key = "std::clone::Clone"] trait Clone: Sized { fn clone(&self) -> Self; fn clone_from(&mut self, source: &Self) {} }
#[key = "std::default::Default"] trait Default: Sized { fn default() -> Self; }
#[path = "std::fmt::Debug"] trait Debug {}
#[path = "std::fmt::Display"] trait Display {}
#[path = "std::error::Error"] trait Error: Debug + Display {}
#[key = "std::string::ToString"] trait ToString { fn to_string(&self) -> String; }
impl<T: ?Sized + Display> ToString for T {}
#[key = "std::cmp::PartialEq"] trait PartialEq<Rhs: ?Sized = Self> { fn eq(&self, other: &Rhs) -> bool; fn ne(&self, other: &Rhs) -> bool {} }
#[key = "std::cmp::Eq"] trait Eq: PartialEq {}
#[key = "std::cmp::PartialOrd"] trait PartialOrd<Rhs: ?Sized = Self>: PartialEq<Rhs> {
    fn partial_cmp(&self, other: &Rhs) -> Option<Ordering>;
    fn lt(&self, other: &Rhs) -> bool {}
    fn ge(&self, other: &Rhs) -> bool {}
}
#[key = "std::cmp::Ord"] trait Ord: Eq + PartialOrd { fn cmp(&self, other: &Self) -> Ordering; fn max(self, other: Self) -> Self where Self: Sized {} }
#[path = "std::hash::Hash"] trait Hash { fn hash<H: Hasher>(&self, state: &mut H); }
#[path = "std::hash::Hasher"] trait Hasher { fn write(&mut self, bytes: &[u8]); }
#[path = "std::hash::BuildHasher"] trait BuildHasher { type Hasher: Hasher; }
#[path = "std::cmp::Ordering"] #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Send, Sync, Unpin)] struct Ordering;

// Conversions

#[key = "std::convert::From"] trait From<T>: Sized { fn from(value: T) -> Self; }
#[key = "std::convert::Into"] trait Into<T>: Sized { fn into(self) -> T; }
#[path = "std::convert::TryFrom"] trait TryFrom<T>: Sized { type Error; fn try_from(value: T) -> Result<Self, Self::Error>; }
#[path = "std::convert::TryInto"] trait TryInto<T>: Sized { type Error; fn try_into(self) -> Result<T, Self::Error>; }
#[path = "std::str::FromStr"] trait FromStr: Sized { type Err; fn from_str(text: &str) -> Result<Self, Self::Err>; }
#[key = "std::convert::AsRef"] trait AsRef<T: ?Sized> { fn as_ref(&self) -> &T; }
#[key = "std::convert::AsMut"] trait AsMut<T: ?Sized> { fn as_mut(&mut self) -> &mut T; }
#[path = "std::borrow::Borrow"] trait Borrow<T: ?Sized> { fn borrow(&self) -> &T; }
#[path = "std::borrow::BorrowMut"] trait BorrowMut<T: ?Sized>: Borrow<T> { fn borrow_mut(&mut self) -> &mut T; }
#[key = "std::borrow::ToOwned"] trait ToOwned { type Owned; fn to_owned(&self) -> Self::Owned; }
#[path = "std::convert::Infallible"] #[derive(Clone, Copy, Debug, Display, Error, Send, Sync)] struct Infallible;
impl<T> From<T> for T {}
impl<T, U: From<T>> Into<U> for T {}
impl<T, U: TryFrom<T>> TryInto<U> for T { type Error = <U as TryFrom<T>>::Error; }
impl<T, U: Into<T>> TryFrom<U> for T { type Error = Infallible; }
impl<T: ?Sized> Borrow<T> for T {}
impl<T: ?Sized> BorrowMut<T> for T {}
impl<T: Clone> ToOwned for T { type Owned = T; }

// Operators

#[path = "std::ops::Deref"] trait Deref { type Target: ?Sized; fn deref(&self) -> &Self::Target; }
#[path = "std::ops::DerefMut"] trait DerefMut: Deref { fn deref_mut(&mut self) -> &mut Self::Target; }
#[path = "std::ops::Index"] trait Index<I> { type Output: ?Sized; #[doc = "Panics"] fn index(&self, index: I) -> &Self::Output; }
#[path = "std::ops::IndexMut"] trait IndexMut<I>: Index<I> { #[doc = "Panics"] fn index_mut(&mut self, index: I) -> &mut Self::Output; }
#[path = "std::ops::Add"] trait Add<R = Self> { type Output; #[doc = "Panics"] fn add(self, right: R) -> Self::Output; }
#[path = "std::ops::Sub"] trait Sub<R = Self> { type Output; #[doc = "Panics"] fn sub(self, right: R) -> Self::Output; }
#[path = "std::ops::Mul"] trait Mul<R = Self> { type Output; #[doc = "Panics"] fn mul(self, right: R) -> Self::Output; }
#[path = "std::ops::Div"] trait Div<R = Self> { type Output; #[doc = "Panics"] fn div(self, right: R) -> Self::Output; }
#[path = "std::ops::Rem"] trait Rem<R = Self> { type Output; #[doc = "Panics"] fn rem(self, right: R) -> Self::Output; }
#[path = "std::ops::Shl"] trait Shl<R = Self> { type Output; #[doc = "Panics"] fn shl(self, right: R) -> Self::Output; }
#[path = "std::ops::Shr"] trait Shr<R = Self> { type Output; #[doc = "Panics"] fn shr(self, right: R) -> Self::Output; }
#[path = "std::ops::BitAnd"] trait BitAnd<R = Self> { type Output; fn bitand(self, right: R) -> Self::Output; }
#[path = "std::ops::BitOr"] trait BitOr<R = Self> { type Output; fn bitor(self, right: R) -> Self::Output; }
#[path = "std::ops::BitXor"] trait BitXor<R = Self> { type Output; fn bitxor(self, right: R) -> Self::Output; }
#[path = "std::ops::Neg"] trait Neg { type Output; fn neg(self) -> Self::Output; }
#[path = "std::ops::Not"] trait Not { type Output; fn not(self) -> Self::Output; }
#[path = "std::ops::AddAssign"] trait AddAssign<R = Self> { #[doc = "Panics"] fn add_assign(&mut self, right: R); }
#[path = "std::ops::SubAssign"] trait SubAssign<R = Self> { #[doc = "Panics"] fn sub_assign(&mut self, right: R); }
#[path = "std::ops::MulAssign"] trait MulAssign<R = Self> { #[doc = "Panics"] fn mul_assign(&mut self, right: R); }
#[path = "std::ops::DivAssign"] trait DivAssign<R = Self> { #[doc = "Panics"] fn div_assign(&mut self, right: R); }
#[path = "std::ops::RemAssign"] trait RemAssign<R = Self> { #[doc = "Panics"] fn rem_assign(&mut self, right: R); }
#[path = "std::ops::BitAndAssign"] trait BitAndAssign<R = Self> { fn bitand_assign(&mut self, right: R); }
#[path = "std::ops::BitOrAssign"] trait BitOrAssign<R = Self> { fn bitor_assign(&mut self, right: R); }
#[path = "std::ops::BitXorAssign"] trait BitXorAssign<R = Self> { fn bitxor_assign(&mut self, right: R); }

// Primitives, references, tuples and arrays

#[each(N = "INTEGERS bool char", Tr = "Clone Copy Debug Display Default PartialEq Eq PartialOrd Ord Hash Send Sync Unpin")] impl Tr for N {}
#[each(N = "f32 f64", Tr = "Clone Copy Debug Display Default PartialEq PartialOrd Send Sync Unpin")] impl Tr for N {}
#[each(N = "INTEGERS f32 f64", Tr = "Add Sub Mul Div Rem")] impl Tr for N { type Output = N; }
#[each(N = "INTEGERS f32 f64", Tr = "AddAssign SubAssign MulAssign DivAssign RemAssign Sum Product")] impl Tr for N {}
#[each(N = "INTEGERS bool", Tr = "BitAnd BitOr BitXor Not")] impl Tr for N { type Output = N; }
#[each(N = "INTEGERS bool", Tr = "BitAndAssign BitOrAssign BitXorAssign")] impl Tr for N {}
#[each(N = "i8 i16 i32 i64 i128 isize f32 f64")] impl Neg for N { type Output = N; }
#[each(N = "u16 u32 u64 u128 usize i16 i32 i64 f32 f64 char")] impl From<u8> for N {}
#[each(N = "u64 u128 i64 f64")] impl From<u32> for N {}
#[each(N = "i64 i128 f64")] impl From<i32> for N {}
#[path = "std::num::ParseIntError"] #[derive(Clone, Debug, Display, Error, PartialEq, Send, Sync)] struct ParseIntError;
#[each(N = "INTEGERS")] impl FromStr for N { type Err = ParseIntError; }
#[each(N = "u8 i32 u64")] impl N {
    fn wrapping_add(self, other: N) -> N {}
    fn checked_mul(self, other: N) -> Option<N> {}
    fn overflowing_sub(self, other: N) -> (N, bool) {}
    fn rotate_left(self, bits: u32) -> N {}
}

#[each(Tr = "Clone Copy Unpin")] impl<'a, T: ?Sized> Tr for &'a T {}
impl<'a, T: ?Sized> Unpin for &'a mut T {}
#[each(Tr = "Debug Display PartialEq Eq PartialOrd Ord Hash Sync")] impl<'a, T: ?Sized + Tr> Tr for &'a T {}
#[each(Tr = "Debug Display PartialEq Eq PartialOrd Ord Hash Send Sync Hasher IoRead IoWrite FmtWrite")] impl<'a, T: ?Sized + Tr> Tr for &'a mut T {}
impl<'a, T: ?Sized + Sync> Send for &'a T {}
impl<'a, T: ?Sized> Deref for &'a T { type Target = T; }
impl<'a, T: ?Sized> Deref for &'a mut T { type Target = T; }
impl<'a, T: ?Sized> DerefMut for &'a mut T {}
impl<'a, T: ?Sized> Borrow<T> for &'a T {}
impl<'a, T: ?Sized + AsRef<U>, U: ?Sized> AsRef<U> for &'a T {}
#[each(Tr = "Clone Copy")] impl<T: ?Sized> Tr for *const T {}
#[each(Tr = "Clone Copy")] impl<T: ?Sized> Tr for *mut T {}
#[path = "std::ptr::null"] pub fn null<T>() -> *const T {}
#[path = "std::ptr::null_mut"] pub fn null_mut<T>() -> *mut T {}

#[each(Tr = "Clone Copy Debug Default PartialEq Eq PartialOrd Ord Hash Send Sync Unpin")] impl Tr for () {}
#[each(Tr = "Clone Copy Debug Default PartialEq Eq PartialOrd Ord Hash Send Sync Unpin")] impl<A: Tr> Tr for (A,) {}
#[each(Tr = "Clone Copy Debug Default PartialEq Eq PartialOrd Ord Hash Send Sync Unpin")] impl<A: Tr, B: Tr> Tr for (A, B) {}
#[each(Tr = "Clone Copy Debug Default PartialEq Eq PartialOrd Ord Hash Send Sync Unpin")] impl<A: Tr, B: Tr, C: Tr> Tr for (A, B, C) {}
#[each(Tr = "Clone Copy Debug PartialEq Eq PartialOrd Ord Hash Send Sync Unpin")] impl<T: Tr, const N: usize> Tr for [T; N] {}
impl<T, const N: usize> AsRef<[T]> for [T; N] {}
impl<T, const N: usize> AsMut<[T]> for [T; N] {}
impl<T, const N: usize> [T; N] { fn map<F: FnMut(T) -> U, U>(self, change: F) -> [U; N] {} }

// Option and Result

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Send, Sync, Unpin)]
#[key = "std::option::Option"] enum Option<T> { None, Some(T) }
impl<T> Default for Option<T> {}
impl<T> From<T> for Option<T> {}
impl<T> Option<T> {
    fn is_some(&self) -> bool {}
    fn as_ref(&self) -> Option<&T> {}
    fn as_mut(&mut self) -> Option<&mut T> {}
    fn take(&mut self) -> Option<T> {}
    fn replace(&mut self, value: T) -> Option<T> {}
    fn insert(&mut self, value: T) -> &mut T {}
    fn get_or_insert_with<F: FnOnce() -> T>(&mut self, make: F) -> &mut T {}
    fn unwrap_or(self, default: T) -> T {}
    fn unwrap_or_else<F: FnOnce() -> T>(self, make: F) -> T {}
    fn unwrap_or_default(self) -> T where T: Default {}
    fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Option<U> {}
    fn and_then<U, F: FnOnce(T) -> Option<U>>(self, next: F) -> Option<U> {}
    fn filter<P: FnOnce(&T) -> bool>(self, keep: P) -> Option<T> {}
    fn or(self, other: Option<T>) -> Option<T> {}
    fn zip<U>(self, other: Option<U>) -> Option<(T, U)> {}
    fn ok_or<E>(self, error: E) -> Result<T, E> {}
    fn as_deref(&self) -> Option<&<T as Deref>::Target> where T: Deref {}
}
impl<'a, T: Clone> Option<&'a T> { fn cloned(self) -> Option<T> {} }

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Send, Sync, Unpin)]
#[key = "std::result::Result"] enum Result<T, E> { Ok(T), Err(E) }
impl<T, E> Result<T, E> {
    fn is_ok(&self) -> bool {}
    fn ok(self) -> Option<T> {}
    fn err(self) -> Option<E> {}
    fn as_ref(&self) -> Result<&T, &E> {}
    fn as_mut(&mut self) -> Result<&mut T, &mut E> {}
    fn unwrap_or(self, default: T) -> T {}
    fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Result<U, E> {}
    fn map_err<U, F: FnOnce(E) -> U>(self, change: F) -> Result<T, U> {}
}

// Slices and Vec

#[each(Tr = "Debug PartialEq Eq PartialOrd Ord Hash Send Sync Unpin")] impl<T: Tr> Tr for [T] {}
impl<T> AsRef<[T]> for [T] {}
impl<T> AsMut<[T]> for [T] {}
impl<T: Clone> ToOwned for [T] { type Owned = Vec<T>; }
impl<T> Index<usize> for [T] { type Output = T; }
impl<T> IndexMut<usize> for [T] {}
#[path = "std::slice::SliceIndex"] trait SliceIndex<T: ?Sized> { type Output: ?Sized; }
impl<T> SliceIndex<[T]> for usize { type Output = T; }
#[each(R = "Range<usize> RangeTo<usize> RangeFrom<usize> RangeInclusive<usize> RangeFull")] impl<T> SliceIndex<[T]> for R { type Output = [T]; }
impl<T> [T] {
    fn len(&self) -> usize {}
    fn first(&self) -> Option<&T> {}
    fn last_mut(&mut self) -> Option<&mut T> {}
    fn get<I: SliceIndex<[T]>>(&self, index: I) -> Option<&I::Output> {}
    fn get_mut<I: SliceIndex<[T]>>(&mut self, index: I) -> Option<&mut I::Output> {}
    fn split_first(&self) -> Option<(&T, &[T])> {}
    fn split_last_mut(&mut self) -> Option<(&mut T, &mut [T])> {}
    #[doc = "Panics"] fn split_at_mut(&mut self, middle: usize) -> (&mut [T], &mut [T]) {}
    #[doc = "Panics"] fn swap(&mut self, a: usize, b: usize) {}
    #[doc = "Panics"] fn chunks(&self, size: usize) -> Chunks<'_, T> {}
    fn reverse(&mut self) {}
    fn sort(&mut self) where T: Ord {}
    fn contains(&self, value: &T) -> bool where T: PartialEq {}
    fn fill(&mut self, value: T) where T: Clone {}
    fn to_vec(&self) -> Vec<T> where T: Clone {}
    fn iter(&self) -> SliceIter<'_, T> {}
    fn iter_mut(&mut self) -> SliceIterMut<'_, T> {}
}

#[key = "std::vec::Vec"] #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Send, Sync, Unpin)] struct Vec<T>;
impl<T> Default for Vec<T> {}
impl<T> Deref for Vec<T> { type Target = [T]; }
impl<T> DerefMut for Vec<T> {}
impl<T> AsRef<[T]> for Vec<T> {}
impl<T> AsMut<[T]> for Vec<T> {}
impl<T> Borrow<[T]> for Vec<T> {}
impl<T> Index<usize> for Vec<T> { type Output = T; }
impl<T> IndexMut<usize> for Vec<T> {}
impl<T, const N: usize> From<[T; N]> for Vec<T> {}
impl<'a, T: Clone> From<&'a [T]> for Vec<T> {}
impl<'a> From<&'a str> for Vec<u8> {}
impl From<String> for Vec<u8> {}
impl<T> Extend<T> for Vec<T> {}
impl<T> FromIterator<T> for Vec<T> {}
impl<T> Vec<T> {
    fn new() -> Vec<T> {}
    fn len(&self) -> usize {}
    fn push(&mut self, value: T) {}
    fn pop(&mut self) -> Option<T> {}
    #[doc = "Panics"] fn insert(&mut self, index: usize, value: T) {}
    #[doc = "Panics"] fn remove(&mut self, index: usize) -> T {}
    #[doc = "Panics"] fn swap_remove(&mut self, index: usize) -> T {}
    #[doc = "Panics"] fn split_off(&mut self, at: usize) -> Vec<T> {}
    #[doc = "Panics"] fn drain<R: RangeBounds<usize>>(&mut self, range: R) -> VecDrain<'_, T> {}
    fn truncate(&mut self, length: usize) {}
    fn clear(&mut self) {}
    fn append(&mut self, other: &mut Vec<T>) {}
    fn extend_from_slice(&mut self, other: &[T]) where T: Clone {}
    fn retain<F: FnMut(&T) -> bool>(&mut self, keep: F) {}
    fn dedup(&mut self) where T: PartialEq {}
    fn as_slice(&self) -> &[T] {}
    fn as_mut_slice(&mut self) -> &mut [T] {}
    fn into_boxed_slice(self) -> Box<[T]> {}
}

// Text

#[each(Tr = "Debug Display PartialEq Eq PartialOrd Ord Hash Send Sync Unpin AsRef<str> AsRef<[u8]> AsRef<Path> AsRef<OsStr>", S = "str String")] impl Tr for S {}
impl ToOwned for str { type Owned = String; }
impl<'a> Default for &'a str {}
impl str {
    fn len(&self) -> usize {}
    fn trim(&self) -> &str {}
    fn as_bytes(&self) -> &[u8] {}
    fn chars(&self) -> Chars<'_> {}
    fn split_whitespace(&self) -> SplitWhitespace<'_> {}
    #[doc = "Panics"] fn split_at(&self, middle: usize) -> (&str, &str) {}
    fn to_ascii_uppercase(&self) -> String {}
    fn parse<F: FromStr>(&self) -> Result<F, F::Err> {}
}
#[key = "std::string::String"] #[derive(Clone, Default)] struct String;
impl Deref for String { type Target = str; }
impl DerefMut for String {}
impl Borrow<str> for String {}
impl<'a> From<&'a str> for String {}
impl From<char> for String {}
impl FromStr for String { type Err = Infallible; }
#[each(Tr = "Extend<char> FromIterator<char> FmtWrite")] impl Tr for String {}
impl String {
    fn new() -> String {}
    fn push(&mut self, letter: char) {}
    fn push_str(&mut self, text: &str) {}
    fn pop(&mut self) -> Option<char> {}
    fn clear(&mut self) {}
    fn as_str(&self) -> &str {}
    fn as_mut_str(&mut self) -> &mut str {}
    fn into_bytes(self) -> Vec<u8> {}
    fn into_boxed_str(self) -> Box<str> {}
}

#[path = "std::borrow::Cow"] #[invariant]
enum Cow<'a, B: ?Sized + ToOwned> { Borrowed(&'a B), Owned(<B as ToOwned>::Owned) }
#[each(Tr = "Clone Debug Display PartialEq Eq PartialOrd Ord Hash Send Sync AsRef<str> From<String>")] impl<'a> Tr for Cow<'a, str> {}
impl<'a, B: ?Sized + ToOwned> Deref for Cow<'a, B> { type Target = B; }
impl<'a> From<&'a str> for Cow<'a, str> {}
impl<'a, B: ?Sized + ToOwned> Cow<'a, B> { fn into_owned(self) -> <B as ToOwned>::Owned {} }

// Smart pointers and cells

#[key = "std::boxed::Box"] struct Box<T: ?Sized>;
#[path = "std::rc::Rc"] struct Rc<T: ?Sized>;
#[path = "std::rc::Weak"] struct Weak<T: ?Sized>;
#[path = "std::sync::Arc"] struct Arc<T: ?Sized>;
#[each(P = "Box Rc Arc", Tr = "Debug Display PartialEq Eq PartialOrd Ord Hash")] impl<T: ?Sized + Tr> Tr for P<T> {}
#[each(P = "Box Rc Arc")] impl<T: ?Sized> Deref for P<T> { type Target = T; }
#[each(P = "Box Rc Arc", Tr = "AsRef<T> Borrow<T> Unpin")] impl<T: ?Sized> Tr for P<T> {}
#[each(P = "Box Rc Arc")] impl<T> From<Vec<T>> for P<[T]> {}
#[each(P = "Box Rc Arc")] impl<'a> From<&'a str> for P<str> {}
#[each(P = "Box Rc Arc")] impl<T> P<T> { fn new(value: T) -> P<T> {} fn pin(value: T) -> Pin<P<T>> {} }
#[each(P = "Rc Arc Weak")] impl<T: ?Sized> Clone for P<T> {}
#[each(Tr = "Clone Default")] impl<T: Tr> Tr for Box<T> {}
#[each(Tr = "Send Sync")] impl<T: ?Sized + Tr> Tr for Box<T> {}
#[each(Tr = "Send Sync")] impl<T: ?Sized + Send + Sync> Tr for Arc<T> {}
impl<T: ?Sized> DerefMut for Box<T> {}
impl<T: ?Sized> Box<T> { fn leak<'a>(boxed: Box<T>) -> &'a mut T where T: 'a {} }
impl<T> Rc<T> {
    fn try_unwrap(this: Rc<T>) -> Result<T, Rc<T>> {}
    fn get_mut(this: &mut Rc<T>) -> Option<&mut T> {}
    fn make_mut(this: &mut Rc<T>) -> &mut T where T: Clone {}
    fn strong_count(this: &Rc<T>) -> usize {}
    fn downgrade(this: &Rc<T>) -> Weak<T> {}
}
impl<T> Weak<T> { fn upgrade(&self) -> Option<Rc<T>> {} }

#[path = "std::pin::Pin"] #[derive(Clone, Copy, Debug)] struct Pin<P>;
impl<P: Deref> Pin<P> where P::Target: Unpin { fn new(pointer: P) -> Pin<P> {} }
impl<T> Pin<Box<T>> { fn as_mut(&mut self) -> Pin<&mut T> {} fn as_ref(&self) -> Pin<&T> {} }

#[path = "std::cell::Cell"] #[invariant] #[derive(Default, Send)] struct Cell<T>;
impl<T: Copy + Debug> Debug for Cell<T> {}
impl<T> Cell<T> {
    fn new(value: T) -> Cell<T> {}
    fn get(&self) -> T where T: Copy {}
    fn set(&self, value: T) {}
    fn replace(&self, value: T) -> T {}
    fn into_inner(self) -> T {}
    fn from_mut(value: &mut T) -> &Cell<T> {}
}
#[path = "std::cell::RefCell"] #[invariant] #[derive(Default, Send)] struct RefCell<T>;
#[path = "std::cell::Ref"] struct Ref<'a, T: ?Sized>;
#[path = "std::cell::RefMut"] #[invariant] struct RefMut<'a, T: ?Sized>;
#[each(G = "Ref RefMut")] impl<'a, T: ?Sized> Deref for G<'a, T> { type Target = T; }
#[each(G = "Ref RefMut")] impl<'a, T: ?Sized + Debug> Debug for G<'a, T> {}
impl<'a, T: ?Sized> DerefMut for RefMut<'a, T> {}
impl<T> RefCell<T> {
    fn new(value: T) -> RefCell<T> {}
    #[doc = "Panics"] fn borrow(&self) -> Ref<'_, T> {}
    #[doc = "Panics"] fn borrow_mut(&self) -> RefMut<'_, T> {}
    #[doc = "Panics"] fn replace(&self, value: T) -> T {}
    fn get_mut(&mut self) -> &mut T {}
    fn into_inner(self) -> T {}
}

#[path = "std::mem::swap"] pub fn swap<T>(a: &mut T, b: &mut T) {}
#[path = "std::mem::replace"] pub fn replace<T>(place: &mut T, value: T) -> T {}
#[path = "std::mem::take"] pub fn take<T: Default>(place: &mut T) -> T {}
#[path = "std::mem::MaybeUninit"] struct MaybeUninit<T>;
#[each(Tr = "Clone Copy")] impl<T: Copy> Tr for MaybeUninit<T> {}
impl<T> MaybeUninit<T> { fn new(value: T) -> MaybeUninit<T> {} }
#[path = "std::mem::ManuallyDrop"] #[derive(Clone, Copy)] struct ManuallyDrop<T>;
impl<T> Deref for ManuallyDrop<T> { type Target = T; }
impl<T> ManuallyDrop<T> { fn new(value: T) -> ManuallyDrop<T> {} fn into_inner(this: ManuallyDrop<T>) -> T {} }
#[path = "std::marker::PhantomData"] struct PhantomData<T: ?Sized>;
#[each(Tr = "Clone Copy Default PartialEq Eq PartialOrd Ord Hash")] impl<T: ?Sized> Tr for PhantomData<T> {}
#[path = "std::ptr::NonNull"] struct NonNull<T: ?Sized>;
#[each(Tr = "Clone Copy")] impl<T: ?Sized> Tr for NonNull<T> {}

// Ranges. `RangeFrom` is endless, so it is no iterator here.

#[path = "std::ops::RangeBounds"] trait RangeBounds<T: ?Sized> {}
#[path = "std::ops::Range"] #[derive(Clone, Debug, PartialEq, Eq, Hash, Send, Sync)] struct Range<T>;
#[path = "std::ops::RangeInclusive"] #[derive(Clone, PartialEq, Eq, Hash, Send, Sync)] struct RangeInclusive<T>;
#[path = "std::ops::RangeFrom"] #[derive(Clone, Debug, PartialEq, Eq, Hash, Send, Sync)] struct RangeFrom<T>;
#[path = "std::ops::RangeTo"] #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Send, Sync)] struct RangeTo<T>;
#[path = "std::ops::RangeFull"] #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Send, Sync)] struct RangeFull;
#[path = "std::ops::Bound"] #[derive(Clone, Copy, Debug, PartialEq, Eq)] enum Bound<T> { Included(T), Excluded(T), Unbounded }
#[path = "std::ops::ControlFlow"] #[derive(Clone, Copy, Debug)] enum ControlFlow<B, C = ()> { Continue(C), Break(B) }
#[each(R = "Range RangeInclusive RangeFrom RangeTo")] impl<T> RangeBounds<T> for R<T> {}
impl<T: ?Sized> RangeBounds<T> for RangeFull {}
#[each(N = "u8 u32 usize i32")] impl Iterator for Range<N> { type Item = N; }
#[each(N = "u8 u32 usize i32", Tr = "DoubleEndedIterator ExactSizeIterator")] impl Tr for Range<N> {}

// Iterators

#[key = "std::iter::Iterator"] trait Iterator {
    type Item;
    fn next(&mut self) -> Option<Self::Item>;
    fn size_hint(&self) -> (usize, Option<usize>) {}
    fn nth(&mut self, index: usize) -> Option<Self::Item> {}
    fn count(self) -> usize where Self: Sized {}
    fn last(self) -> Option<Self::Item> where Self: Sized {}
    fn collect<B: FromIterator<Self::Item>>(self) -> B where Self: Sized {}
    fn fold<B, F: FnMut(B, Self::Item) -> B>(self, start: B, step: F) -> B where Self: Sized {}
    fn for_each<F: FnMut(Self::Item)>(self, action: F) where Self: Sized {}
    fn any<F: FnMut(Self::Item) -> bool>(&mut self, test: F) -> bool where Self: Sized {}
    fn find<P: FnMut(&Self::Item) -> bool>(&mut self, test: P) -> Option<Self::Item> where Self: Sized {}
    fn map<B, F: FnMut(Self::Item) -> B>(self, change: F) -> Map<Self, F> where Self: Sized {}
    fn filter<P: FnMut(&Self::Item) -> bool>(self, keep: P) -> Filter<Self, P> where Self: Sized {}
    fn enumerate(self) -> Enumerate<Self> where Self: Sized {}
    fn peekable(self) -> Peekable<Self> where Self: Sized {}
    fn take(self, count: usize) -> Take<Self> where Self: Sized {}
    fn skip(self, count: usize) -> Skip<Self> where Self: Sized {}
    fn rev(self) -> Rev<Self> where Self: Sized + DoubleEndedIterator {}
    fn zip<U: IntoIterator>(self, other: U) -> Zip<Self, U::IntoIter> where Self: Sized {}
    fn chain<U: IntoIterator<Item = Self::Item>>(self, other: U) -> Chain<Self, U::IntoIter> where Self: Sized {}
}
#[key = "std::iter::DoubleEndedIterator"] trait DoubleEndedIterator: Iterator { fn next_back(&mut self) -> Option<Self::Item>; fn nth_back(&mut self, index: usize) -> Option<Self::Item> {} }
#[key = "std::iter::ExactSizeIterator"] trait ExactSizeIterator: Iterator { fn len(&self) -> usize {} }
#[key = "std::iter::IntoIterator"] trait IntoIterator { type Item; type IntoIter: Iterator<Item = Self::Item>; fn into_iter(self) -> Self::IntoIter; }
#[key = "std::iter::Extend"] trait Extend<A> { fn extend<I: IntoIterator<Item = A>>(&mut self, items: I); }
#[path = "std::iter::FromIterator"] trait FromIterator<A>: Sized { fn from_iter<I: IntoIterator<Item = A>>(items: I) -> Self; }
#[path = "std::iter::Sum"] trait Sum<A = Self>: Sized { fn sum<I: Iterator<Item = A>>(items: I) -> Self; }
#[path = "std::iter::Product"] trait Product<A = Self>: Sized { fn product<I: Iterator<Item = A>>(items: I) -> Self; }

impl<T> IntoIterator for Vec<T> { type Item = T; type IntoIter = VecIntoIter<T>; }
impl<T, const N: usize> IntoIterator for [T; N] { type Item = T; type IntoIter = ArrayIntoIter<T, N>; }
impl<T> IntoIterator for Option<T> { type Item = T; type IntoIter = OptionIntoIter<T>; }
#[each(C = "[T] Vec<T>")] impl<'a, T> IntoIterator for &'a C { type Item = &'a T; type IntoIter = SliceIter<'a, T>; }
#[each(C = "[T] Vec<T>")] impl<'a, T> IntoIterator for &'a mut C { type Item = &'a mut T; type IntoIter = SliceIterMut<'a, T>; }
impl<I: Iterator> IntoIterator for I { type Item = I::Item; type IntoIter = I; }
impl<'a, I: ?Sized + Iterator> Iterator for &'a mut I { type Item = I::Item; }
impl<I: ?Sized + Iterator> Iterator for Box<I> { type Item = I::Item; }

#[path = "std::vec::IntoIter"] #[derive(Clone, Send, Sync, Unpin)] struct VecIntoIter<T>;
#[path = "std::option::IntoIter"] #[derive(Clone)] struct OptionIntoIter<T>;
#[path = "std::array::IntoIter"] #[derive(Clone)] struct ArrayIntoIter<T, const N: usize>;
#[path = "std::vec::Drain"] struct VecDrain<'a, T>;
#[path = "std::slice::Iter"] struct SliceIter<'a, T>;
#[path = "std::slice::IterMut"] #[invariant] struct SliceIterMut<'a, T>;
#[path = "std::slice::Chunks"] struct Chunks<'a, T>;
#[path = "std::str::Chars"] #[derive(Clone)] struct Chars<'a>;
#[path = "std::str::SplitWhitespace"] #[derive(Clone)] struct SplitWhitespace<'a>;
#[each(I = "VecIntoIter OptionIntoIter")] impl<T> Iterator for I<T> { type Item = T; }
impl<T, const N: usize> Iterator for ArrayIntoIter<T, N> { type Item = T; }
impl<'a, T> Iterator for VecDrain<'a, T> { type Item = T; }
impl<'a, T> Iterator for SliceIter<'a, T> { type Item = &'a T; }
impl<'a, T> Iterator for SliceIterMut<'a, T> { type Item = &'a mut T; }
impl<'a, T> Iterator for Chunks<'a, T> { type Item = &'a [T]; }
impl<'a> Iterator for Chars<'a> { type Item = char; }
impl<'a> Iterator for SplitWhitespace<'a> { type Item = &'a str; }
impl<'a, T> Clone for SliceIter<'a, T> {}
#[each(I = "VecIntoIter OptionIntoIter", Tr = "DoubleEndedIterator ExactSizeIterator")] impl<T> Tr for I<T> {}
#[each(I = "VecDrain SliceIter SliceIterMut Chunks", Tr = "DoubleEndedIterator ExactSizeIterator")] impl<'a, T> Tr for I<'a, T> {}

#[path = "std::iter::Map"] struct Map<I, F>;
#[path = "std::iter::Filter"] struct Filter<I, P>;
#[path = "std::iter::Enumerate"] #[derive(Clone)] struct Enumerate<I>;
#[path = "std::iter::Peekable"] #[invariant] struct Peekable<I: Iterator>;
#[path = "std::iter::Take"] #[derive(Clone)] struct Take<I>;
#[path = "std::iter::Skip"] #[derive(Clone)] struct Skip<I>;
#[path = "std::iter::Rev"] #[derive(Clone)] struct Rev<I>;
#[path = "std::iter::Zip"] #[derive(Clone)] struct Zip<A, B>;
#[path = "std::iter::Chain"] #[derive(Clone)] struct Chain<A, B>;
#[path = "std::iter::Cloned"] #[derive(Clone)] struct Cloned<I>;
impl<B, I: Iterator, F: FnMut(I::Item) -> B> Iterator for Map<I, F> { type Item = B; }
impl<I: Iterator, P: FnMut(&I::Item) -> bool> Iterator for Filter<I, P> { type Item = I::Item; }
impl<I: Iterator> Iterator for Enumerate<I> { type Item = (usize, I::Item); }
#[each(A = "Peekable Take Skip")] impl<I: Iterator> Iterator for A<I> { type Item = I::Item; }
impl<I: DoubleEndedIterator> Iterator for Rev<I> { type Item = I::Item; }
impl<A: Iterator, B: Iterator> Iterator for Zip<A, B> { type Item = (A::Item, B::Item); }
impl<A: Iterator, B: Iterator<Item = A::Item>> Iterator for Chain<A, B> { type Item = A::Item; }
impl<'a, T: Clone + 'a, I: Iterator<Item = &'a T>> Iterator for Cloned<I> { type Item = T; }
impl<I: Iterator> Peekable<I> { fn peek(&mut self) -> Option<&I::Item> {} }

// Collections

#[path = "std::collections::VecDeque"] #[key = "std::collections::vec_deque::VecDeque"] #[derive(Clone, Debug, PartialEq)] struct VecDeque<T>;
impl<T> From<Vec<T>> for VecDeque<T> {}
impl<T> VecDeque<T> { fn push_front(&mut self, value: T) {} fn pop_back(&mut self) -> Option<T> {} }
#[path = "std::collections::BTreeSet"] #[key = "std::collections::btree_set::BTreeSet"] #[derive(Clone, Debug, PartialEq)] struct BTreeSet<T>;
impl<T: Ord, const N: usize> From<[T; N]> for BTreeSet<T> {}
#[path = "std::collections::BTreeMap"] #[key = "std::collections::btree_map::BTreeMap"] #[derive(Clone, Debug, PartialEq)] struct BTreeMap<K, V>;
impl<K: Ord, V> BTreeMap<K, V> {
    fn new() -> BTreeMap<K, V> {}
    fn insert(&mut self, key: K, value: V) -> Option<V> {}
    fn get_mut<Q: ?Sized + Ord>(&mut self, key: &Q) -> Option<&mut V> where K: Borrow<Q> {}
}
#[path = "std::collections::HashMap"] #[key = "std::collections::hash_map::HashMap"] #[derive(Clone)] struct HashMap<K, V, S = RandomState>;
#[path = "std::collections::HashSet"] #[key = "std::collections::hash_set::HashSet"] #[derive(Clone)] struct HashSet<T, S = RandomState>;
impl<K, V, S: Default> Default for HashMap<K, V, S> {}
impl<T, S: Default> Default for HashSet<T, S> {}
#[path = "std::collections::hash_map::RandomState"] #[key = "std::hash::RandomState"] #[derive(Clone, Default, Send, Sync)] struct RandomState;
#[path = "std::collections::hash_map::DefaultHasher"] #[key = "std::hash::DefaultHasher"] #[derive(Clone, Default, Hasher, Send, Sync)] struct DefaultHasher;
#[path = "std::hash::BuildHasherDefault"] #[invariant] struct BuildHasherDefault<H>;
#[each(Tr = "Clone Default Send Sync")] impl<H> Tr for BuildHasherDefault<H> {}
impl<H: Default + Hasher> BuildHasher for BuildHasherDefault<H> { type Hasher = H; }
impl BuildHasher for RandomState { type Hasher = DefaultHasher; }

// Input and output, in memory only

#[path = "std::fmt::Error"] #[derive(Clone, Copy, Debug, Default, Display, Error, Send, Sync)] struct FmtError;
#[path = "std::fmt::Result"] type FmtResult = Result<(), FmtError>;
#[path = "std::fmt::Write"] trait FmtWrite { fn write_str(&mut self, text: &str) -> FmtResult; fn write_char(&mut self, letter: char) -> FmtResult {} }
#[path = "std::io::Error"] #[derive(Display, Send, Sync)] struct IoError;
#[path = "std::io::ErrorKind"] #[derive(Clone, Copy, Debug, PartialEq)] enum IoErrorKind { NotFound, Other }
impl From<IoErrorKind> for IoError {}
#[path = "std::io::Result"] type IoResult<T> = Result<T, IoError>;
#[path = "std::io::Read"] trait IoRead { fn read(&mut self, buffer: &mut [u8]) -> IoResult<usize>; }
#[path = "std::io::BufRead"] trait BufRead: IoRead { fn fill_buf(&mut self) -> IoResult<&[u8]>; }
#[path = "std::io::Write"] trait IoWrite { fn write(&mut self, bytes: &[u8]) -> IoResult<usize>; fn flush(&mut self) -> IoResult<()>; }
#[path = "std::io::Seek"] trait Seek {}
#[path = "std::io::Cursor"] #[derive(Clone, Send, Sync, Unpin)] struct Cursor<T>;
impl<T> Cursor<T> { fn new(inner: T) -> Cursor<T> {} }
#[each(Tr = "IoRead BufRead Seek")] impl<T: AsRef<[u8]>> Tr for Cursor<T> {}
#[each(Tr = "IoRead BufRead")] impl<'a> Tr for &'a [u8] {}
#[each(W = "Vec<u8> Cursor<Vec<u8>>")] impl IoWrite for W {}
#[path = "std::io::IoSlice"] #[derive(Clone, Copy)] struct IoSlice<'a>;
impl<'a> IoSlice<'a> { fn new(bytes: &'a [u8]) -> IoSlice<'a> {} }

// Plain values that other crates ask for

#[path = "std::path::Path"] #[dynamically_sized] #[derive(Debug, PartialEq, Eq, Hash)] struct Path;
#[path = "std::path::PathBuf"] #[derive(Clone, Debug, PartialEq, Eq, Hash, Send, Sync)] struct PathBuf;
#[path = "std::ffi::OsStr"] #[dynamically_sized] #[derive(Debug, PartialEq, Eq, Hash)] struct OsStr;
#[path = "std::ffi::OsString"] #[derive(Clone, Debug, PartialEq, Eq, Hash, Send, Sync)] struct OsString;
#[path = "std::ffi::CStr"] #[dynamically_sized] struct CStr;
#[each(P = "PathBuf OsString")] impl From<String> for P {}
#[each(P = "Path PathBuf")] impl AsRef<Path> for P {}
impl Deref for PathBuf { type Target = Path; }
impl Deref for OsString { type Target = OsStr; }
#[path = "std::time::Duration"] #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Send, Sync)] struct Duration;
impl Duration { fn from_micros(count: u64) -> Duration {} }
#[path = "std::net::Ipv4Addr"] #[derive(Clone, Copy, Debug, Display, PartialEq, Eq, Hash, Send, Sync)] struct Ipv4Addr;
#[path = "std::net::Ipv6Addr"] #[derive(Clone, Copy, Debug, Display, PartialEq, Eq, Hash, Send, Sync)] struct Ipv6Addr;
#[path = "std::net::IpAddr"] #[derive(Clone, Copy, Debug, Display, PartialEq, Eq, Hash, Send, Sync)] enum IpAddr { V4(Ipv4Addr), V6(Ipv6Addr) }
impl Ipv4Addr { const LOCALHOST: Ipv4Addr = (); }
impl Ipv6Addr { const LOCALHOST: Ipv6Addr = (); }
#[path = "std::num::NonZeroUsize"] #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Send, Sync)] struct NonZeroUsize;
#[path = "std::num::NonZeroU32"] #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Send, Sync)] struct NonZeroU32;
impl NonZeroUsize { fn new(value: usize) -> Option<NonZeroUsize> {} }
impl NonZeroU32 { fn new(value: u32) -> Option<NonZeroU32> {} }
#[path = "std::sync::atomic::Ordering"] #[derive(Clone, Copy, Debug, PartialEq)] enum AtomicOrdering { Relaxed, SeqCst }
#[path = "std::task::Poll"] #[derive(Clone, Copy, Debug)] enum Poll<T> { Ready(T), Pending }
