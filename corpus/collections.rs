// The rest of the collections, `Rc`, `Arc`, slices, strings and iterators, in the form of `std.rs`, which this continues.
//
// Only the `callbacks` hunt has these, since it compares no output. So an order may be unspecified here, and an item
// may be younger than 1.63 if `#[since]` says so. Nothing may be endless.

// Option and cells

impl<T> Option<T> {
    fn get_or_insert(&mut self, value: T) -> &mut T {}
    fn map_or<U, F: FnOnce(T) -> U>(self, default: U, change: F) -> U {}
    fn xor(self, other: Option<T>) -> Option<T> {}
    #[since = "80"] fn take_if<P: FnOnce(&mut T) -> bool>(&mut self, test: P) -> Option<T> {}
}
impl<T> Cell<T> { fn take(&self) -> T where T: Default {} fn swap(&self, other: &Cell<T>) {} }
impl<T> RefCell<T> { #[doc = "Panics"] fn replace_with<F: FnOnce(&mut T) -> T>(&self, change: F) -> T {} }
#[each(Tr = "Clone Debug")] impl<T: Tr> Tr for RefCell<T> {}

// Slices and arrays

impl<T> [T] {
    fn last(&self) -> Option<&T> {}
    fn starts_with(&self, prefix: &[T]) -> bool where T: PartialEq {}
    fn binary_search(&self, value: &T) -> Result<usize, usize> where T: Ord {}
    fn binary_search_by<F: FnMut(&T) -> Ordering>(&self, compare: F) -> Result<usize, usize> {}
    fn partition_point<P: FnMut(&T) -> bool>(&self, test: P) -> usize {}
    fn sort_by<F: FnMut(&T, &T) -> Ordering>(&mut self, compare: F) {}
    fn sort_by_key<K: Ord, F: FnMut(&T) -> K>(&mut self, key: F) {}
    fn sort_by_cached_key<K: Ord, F: FnMut(&T) -> K>(&mut self, key: F) {}
    fn sort_unstable(&mut self) where T: Ord {}
    fn sort_unstable_by<F: FnMut(&T, &T) -> Ordering>(&mut self, compare: F) {}
    fn sort_unstable_by_key<K: Ord, F: FnMut(&T) -> K>(&mut self, key: F) {}
    #[doc = "Panics"] fn select_nth_unstable(&mut self, index: usize) -> (&mut [T], &mut T, &mut [T]) where T: Ord {}
    #[doc = "Panics"] fn rotate_left(&mut self, count: usize) {}
    #[doc = "Panics"] fn rotate_right(&mut self, count: usize) {}
    #[doc = "Panics"] fn clone_from_slice(&mut self, source: &[T]) where T: Clone {}
    #[doc = "Panics"] fn swap_with_slice(&mut self, other: &mut [T]) {}
    #[doc = "Panics"] fn copy_within<R: RangeBounds<usize>>(&mut self, source: R, target: usize) where T: Copy {}
    #[doc = "Panics"] fn windows(&self, size: usize) -> Windows<'_, T> {}
    #[doc = "Panics"] fn chunks_mut(&mut self, size: usize) -> ChunksMut<'_, T> {}
    #[doc = "Panics"] fn rchunks_mut(&mut self, size: usize) -> RChunksMut<'_, T> {}
    #[doc = "Panics"] fn chunks_exact_mut(&mut self, size: usize) -> ChunksExactMut<'_, T> {}
    fn split_mut<P: FnMut(&T) -> bool>(&mut self, test: P) -> SplitMut<'_, T, P> {}
    fn fill_with<F: FnMut() -> T>(&mut self, make: F) {}
    fn repeat(&self, times: usize) -> Vec<T> where T: Copy {}
    fn clone_into(&self, target: &mut Vec<T>) where T: Clone {}
}
impl<T: Clone> [Vec<T>] { fn concat(&self) -> Vec<T> {} fn join(&self, separator: &T) -> Vec<T> {} }
impl<S: Borrow<str>> [S] { fn join(&self, separator: &str) -> String {} }
#[path = "std::slice::Windows"] struct Windows<'a, T>;
#[path = "std::slice::ChunksMut"] #[invariant] struct ChunksMut<'a, T>;
#[path = "std::slice::RChunksMut"] #[invariant] struct RChunksMut<'a, T>;
#[path = "std::slice::ChunksExactMut"] #[invariant] struct ChunksExactMut<'a, T>;
#[path = "std::slice::SplitMut"] #[invariant] struct SplitMut<'a, T, P>;
impl<'a, T> Iterator for Windows<'a, T> { type Item = &'a [T]; }
#[each(I = "ChunksMut RChunksMut ChunksExactMut")] impl<'a, T> Iterator for I<'a, T> { type Item = &'a mut [T]; }
#[each(I = "Windows ChunksMut RChunksMut ChunksExactMut", Tr = "DoubleEndedIterator ExactSizeIterator")] impl<'a, T> Tr for I<'a, T> {}
impl<'a, T, P: FnMut(&T) -> bool> Iterator for SplitMut<'a, T, P> { type Item = &'a mut [T]; }
#[each(Tr = "DoubleEndedIterator ExactSizeIterator")] impl<T, const N: usize> Tr for ArrayIntoIter<T, N> {}
impl<T: Debug, const N: usize> Debug for ArrayIntoIter<T, N> {}

// Vec and VecDeque

#[each(C = "Vec VecDeque")] impl<T> C<T> {
    fn with_capacity(capacity: usize) -> C<T> {}
    fn reserve(&mut self, more: usize) {}
    fn shrink_to_fit(&mut self) {}
    fn shrink_to(&mut self, capacity: usize) {}
    fn resize(&mut self, length: usize, value: T) where T: Clone {}
    fn resize_with(&mut self, length: usize, make: impl FnMut() -> T) {}
    fn retain_mut<F: FnMut(&mut T) -> bool>(&mut self, keep: F) {}
}
impl<T> Vec<T> {
    fn dedup_by<F: FnMut(&mut T, &mut T) -> bool>(&mut self, is_same: F) {}
    fn dedup_by_key<F: FnMut(&mut T) -> K, K: PartialEq>(&mut self, key: F) {}
    #[doc = "Panics"] fn extend_from_within<R: RangeBounds<usize>>(&mut self, source: R) where T: Clone {}
    #[doc = "Panics"] fn splice<R: RangeBounds<usize>, I: IntoIterator<Item = T>>(&mut self, range: R, items: I) -> Splice<'_, I::IntoIter> {}
    #[since = "86"] fn pop_if(&mut self, test: impl FnOnce(&mut T) -> bool) -> Option<T> {}
    #[since = "87"] #[doc = "Panics"] fn extract_if<F: FnMut(&mut T) -> bool, R: RangeBounds<usize>>(&mut self, range: R, test: F) -> VecExtractIf<'_, T, F> {}
}
#[path = "std::vec::Splice"] #[invariant] struct Splice<'a, I>;
#[path = "std::vec::ExtractIf"] #[invariant] struct VecExtractIf<'a, T, F>;
impl<'a, I: Iterator> Iterator for Splice<'a, I> { type Item = I::Item; }
impl<'a, I: Iterator> DoubleEndedIterator for Splice<'a, I> {}
impl<'a, T, F: FnMut(&mut T) -> bool> Iterator for VecExtractIf<'a, T, F> { type Item = T; }
impl<T: Debug> Debug for VecIntoIter<T> {}
impl<'a, T: Debug> Debug for VecDrain<'a, T> {}
#[each(C = "VecDeque BinaryHeap")] impl<T> From<C<T>> for Vec<T> {}

impl<T> VecDeque<T> {
    fn new() -> VecDeque<T> {}
    fn push_back(&mut self, value: T) {}
    fn pop_front(&mut self) -> Option<T> {}
    fn get_mut(&mut self, index: usize) -> Option<&mut T> {}
    #[doc = "Panics"] fn insert(&mut self, index: usize, value: T) {}
    fn remove(&mut self, index: usize) -> Option<T> {}
    fn swap_remove_back(&mut self, index: usize) -> Option<T> {}
    fn swap_remove_front(&mut self, index: usize) -> Option<T> {}
    #[doc = "Panics"] fn split_off(&mut self, at: usize) -> VecDeque<T> {}
    #[doc = "Panics"] fn drain<R: RangeBounds<usize>>(&mut self, range: R) -> DequeDrain<'_, T> {}
    #[doc = "Panics"] fn range_mut<R: RangeBounds<usize>>(&mut self, range: R) -> DequeIterMut<'_, T> {}
    #[doc = "Panics"] fn rotate_left(&mut self, count: usize) {}
    #[doc = "Panics"] fn rotate_right(&mut self, count: usize) {}
    fn truncate(&mut self, length: usize) {}
    fn clear(&mut self) {}
    fn append(&mut self, other: &mut VecDeque<T>) {}
    fn retain<F: FnMut(&T) -> bool>(&mut self, keep: F) {}
    fn make_contiguous(&mut self) -> &mut [T] {}
    fn binary_search(&self, value: &T) -> Result<usize, usize> where T: Ord {}
    fn iter_mut(&mut self) -> DequeIterMut<'_, T> {}
}
#[path = "std::collections::vec_deque::IntoIter"] #[derive(Clone, Debug)] struct DequeIntoIter<T>;
#[path = "std::collections::vec_deque::Drain"] struct DequeDrain<'a, T>;
#[path = "std::collections::vec_deque::IterMut"] #[invariant] struct DequeIterMut<'a, T>;
impl<T> IntoIterator for VecDeque<T> { type Item = T; type IntoIter = DequeIntoIter<T>; }
impl<'a, T> Iterator for DequeIterMut<'a, T> { type Item = &'a mut T; }

// LinkedList and BinaryHeap

#[path = "std::collections::LinkedList"] #[key = "std::collections::linked_list::LinkedList"] #[derive(Clone, Debug, PartialEq)] struct LinkedList<T>;
impl<T> LinkedList<T> {
    fn new() -> LinkedList<T> {}
    fn push_back(&mut self, value: T) {}
    fn push_front(&mut self, value: T) {}
    fn pop_back(&mut self) -> Option<T> {}
    fn pop_front(&mut self) -> Option<T> {}
    fn append(&mut self, other: &mut LinkedList<T>) {}
    fn contains(&self, value: &T) -> bool where T: PartialEq {}
    fn clear(&mut self) {}
    #[doc = "Panics"] fn split_off(&mut self, at: usize) -> LinkedList<T> {}
    #[since = "87"] fn extract_if<F: FnMut(&mut T) -> bool>(&mut self, test: F) -> ListExtractIf<'_, T, F> {}
}
#[path = "std::collections::linked_list::IntoIter"] #[derive(Clone, Debug)] struct ListIntoIter<T>;
#[path = "std::collections::linked_list::ExtractIf"] #[invariant] struct ListExtractIf<'a, T, F>;
impl<T> IntoIterator for LinkedList<T> { type Item = T; type IntoIter = ListIntoIter<T>; }
impl<'a, T, F: FnMut(&mut T) -> bool> Iterator for ListExtractIf<'a, T, F> { type Item = T; }
#[each(C = "VecDeque LinkedList", Tr = "Extend<T> FromIterator<T>")] impl<T> Tr for C<T> {}

#[path = "std::collections::BinaryHeap"] #[key = "std::collections::binary_heap::BinaryHeap"] #[derive(Clone, Debug)] struct BinaryHeap<T>;
impl<T: Ord> BinaryHeap<T> {
    fn new() -> BinaryHeap<T> {}
    fn push(&mut self, value: T) {}
    fn pop(&mut self) -> Option<T> {}
    fn peek_mut(&mut self) -> Option<PeekMut<'_, T>> {}
    fn append(&mut self, other: &mut BinaryHeap<T>) {}
    fn into_sorted_vec(self) -> Vec<T> {}
    fn drain(&mut self) -> HeapDrain<'_, T> {}
    fn clear(&mut self) {}
    #[since = "70"] fn retain<F: FnMut(&T) -> bool>(&mut self, keep: F) {}
}
#[path = "std::collections::binary_heap::IntoIter"] #[derive(Clone, Debug)] struct HeapIntoIter<T>;
#[path = "std::collections::binary_heap::Drain"] struct HeapDrain<'a, T>;
#[path = "std::collections::binary_heap::PeekMut"] #[invariant] struct PeekMut<'a, T: Ord>;
impl<'a, T: Ord> PeekMut<'a, T> { fn pop(this: PeekMut<'a, T>) -> T {} }
impl<'a, T: Ord> Deref for PeekMut<'a, T> { type Target = T; }
impl<'a, T: Ord> DerefMut for PeekMut<'a, T> {}
impl<T: Ord> From<Vec<T>> for BinaryHeap<T> {}
impl<T> IntoIterator for BinaryHeap<T> { type Item = T; type IntoIter = HeapIntoIter<T>; }
#[each(C = "BinaryHeap BTreeSet", Tr = "Extend<T> FromIterator<T>")] impl<T: Ord> Tr for C<T> {}

#[each(I = "DequeIntoIter ListIntoIter HeapIntoIter TreeSetIntoIter HashSetIntoIter")] impl<T> Iterator for I<T> { type Item = T; }
#[each(I = "DequeIntoIter ListIntoIter HeapIntoIter TreeSetIntoIter", Tr = "DoubleEndedIterator ExactSizeIterator")] impl<T> Tr for I<T> {}
#[each(I = "DequeDrain HeapDrain HashSetDrain")] impl<'a, T> Iterator for I<'a, T> { type Item = T; }
#[each(I = "DequeDrain HeapDrain DequeIterMut", Tr = "DoubleEndedIterator ExactSizeIterator")] impl<'a, T> Tr for I<'a, T> {}

// Trees

impl<K: Ord, V> BTreeMap<K, V> {
    fn get<Q: ?Sized + Ord>(&self, key: &Q) -> Option<&V> where K: Borrow<Q> {}
    fn remove<Q: ?Sized + Ord>(&mut self, key: &Q) -> Option<V> where K: Borrow<Q> {}
    fn remove_entry<Q: ?Sized + Ord>(&mut self, key: &Q) -> Option<(K, V)> where K: Borrow<Q> {}
    fn split_off<Q: ?Sized + Ord>(&mut self, key: &Q) -> BTreeMap<K, V> where K: Borrow<Q> {}
    fn append(&mut self, other: &mut BTreeMap<K, V>) {}
    fn retain<F: FnMut(&K, &mut V) -> bool>(&mut self, keep: F) {}
    fn clear(&mut self) {}
    fn entry(&mut self, key: K) -> TreeEntry<'_, K, V> {}
    fn iter_mut(&mut self) -> TreeIterMut<'_, K, V> {}
    #[doc = "Panics"] fn range_mut<Q: Ord, R: RangeBounds<Q>>(&mut self, range: R) -> TreeRangeMut<'_, K, V> where K: Borrow<Q> {}
    #[since = "66"] fn pop_first(&mut self) -> Option<(K, V)> {}
    #[since = "66"] fn pop_last(&mut self) -> Option<(K, V)> {}
    #[since = "91"] fn extract_if<F: FnMut(&K, &mut V) -> bool, R: RangeBounds<K>>(&mut self, range: R, test: F) -> TreeExtractIf<'_, K, V, R, F> {}
}
#[path = "std::collections::btree_map::Entry"] #[invariant] struct TreeEntry<'a, K, V>;
#[path = "std::collections::btree_map::IntoIter"] #[derive(Debug)] struct TreeIntoIter<K, V>;
#[path = "std::collections::btree_map::IterMut"] #[invariant] struct TreeIterMut<'a, K, V>;
#[path = "std::collections::btree_map::RangeMut"] #[invariant] struct TreeRangeMut<'a, K, V>;
#[path = "std::collections::btree_map::ExtractIf"] #[invariant] struct TreeExtractIf<'a, K, V, R, F>;
#[each(E = "TreeEntry HashEntry")] impl<'a, K: Ord, V> E<'a, K, V> {
    fn or_insert(self, value: V) -> &'a mut V {}
    fn or_insert_with<F: FnOnce() -> V>(self, make: F) -> &'a mut V {}
    fn or_default(self) -> &'a mut V where V: Default {}
    fn and_modify<F: FnOnce(&mut V)>(self, change: F) -> E<'a, K, V> {}
}
impl<K, V> IntoIterator for BTreeMap<K, V> { type Item = (K, V); type IntoIter = TreeIntoIter<K, V>; }
#[each(Tr = "Extend FromIterator")] impl<K: Ord, V> Tr<(K, V)> for BTreeMap<K, V> {}
#[each(I = "TreeIntoIter HashIntoIter")] impl<K, V> Iterator for I<K, V> { type Item = (K, V); }
#[each(Tr = "DoubleEndedIterator ExactSizeIterator")] impl<K, V> Tr for TreeIntoIter<K, V> {}
#[each(I = "TreeIterMut TreeRangeMut HashIterMut")] impl<'a, K, V> Iterator for I<'a, K, V> { type Item = (&'a K, &'a mut V); }
#[each(I = "TreeIterMut TreeRangeMut")] impl<'a, K, V> DoubleEndedIterator for I<'a, K, V> {}
impl<'a, K: PartialOrd, V, R: RangeBounds<K>, F: FnMut(&K, &mut V) -> bool> Iterator for TreeExtractIf<'a, K, V, R, F> { type Item = (K, V); }

impl<T: Ord> BTreeSet<T> {
    fn new() -> BTreeSet<T> {}
    fn insert(&mut self, value: T) -> bool {}
    fn replace(&mut self, value: T) -> Option<T> {}
    fn remove<Q: ?Sized + Ord>(&mut self, value: &Q) -> bool where T: Borrow<Q> {}
    fn take<Q: ?Sized + Ord>(&mut self, value: &Q) -> Option<T> where T: Borrow<Q> {}
    fn split_off<Q: ?Sized + Ord>(&mut self, value: &Q) -> BTreeSet<T> where T: Borrow<Q> {}
    fn append(&mut self, other: &mut BTreeSet<T>) {}
    fn retain<F: FnMut(&T) -> bool>(&mut self, keep: F) {}
    fn is_subset(&self, other: &BTreeSet<T>) -> bool {}
    fn clear(&mut self) {}
    fn intersection<'a>(&'a self, other: &'a BTreeSet<T>) -> TreeIntersection<'a, T> {}
    fn difference<'a>(&'a self, other: &'a BTreeSet<T>) -> TreeDifference<'a, T> {}
    #[since = "66"] fn pop_first(&mut self) -> Option<T> {}
}
#[path = "std::collections::btree_set::IntoIter"] #[derive(Debug)] struct TreeSetIntoIter<T>;
#[path = "std::collections::btree_set::Intersection"] struct TreeIntersection<'a, T>;
#[path = "std::collections::btree_set::Difference"] struct TreeDifference<'a, T>;
impl<T> IntoIterator for BTreeSet<T> { type Item = T; type IntoIter = TreeSetIntoIter<T>; }
#[each(I = "TreeIntersection TreeDifference")] impl<'a, T: Ord> Iterator for I<'a, T> { type Item = &'a T; }

// Hash tables

impl<K, V> HashMap<K, V, RandomState> { fn new() -> HashMap<K, V, RandomState> {} }
impl<K: Eq + Hash, V, S: BuildHasher> HashMap<K, V, S> {
    fn insert(&mut self, key: K, value: V) -> Option<V> {}
    fn get_mut<Q: ?Sized + Eq + Hash>(&mut self, key: &Q) -> Option<&mut V> where K: Borrow<Q> {}
    fn remove_entry<Q: ?Sized + Eq + Hash>(&mut self, key: &Q) -> Option<(K, V)> where K: Borrow<Q> {}
    fn entry(&mut self, key: K) -> HashEntry<'_, K, V> {}
    fn retain<F: FnMut(&K, &mut V) -> bool>(&mut self, keep: F) {}
    fn reserve(&mut self, more: usize) {}
    fn shrink_to_fit(&mut self) {}
    fn clear(&mut self) {}
    fn drain(&mut self) -> HashDrain<'_, K, V> {}
    fn iter_mut(&mut self) -> HashIterMut<'_, K, V> {}
    #[since = "88"] fn extract_if<F: FnMut(&K, &mut V) -> bool>(&mut self, test: F) -> HashExtractIf<'_, K, V, F> {}
}
#[path = "std::collections::hash_map::Entry"] #[invariant] struct HashEntry<'a, K, V>;
#[path = "std::collections::hash_map::IntoIter"] #[derive(Debug)] struct HashIntoIter<K, V>;
#[path = "std::collections::hash_map::IterMut"] #[invariant] struct HashIterMut<'a, K, V>;
#[path = "std::collections::hash_map::Drain"] struct HashDrain<'a, K, V>;
#[path = "std::collections::hash_map::ExtractIf"] #[invariant] struct HashExtractIf<'a, K, V, F>;
impl<K: Debug, V: Debug, S> Debug for HashMap<K, V, S> {}
impl<K, V, S> IntoIterator for HashMap<K, V, S> { type Item = (K, V); type IntoIter = HashIntoIter<K, V>; }
#[each(Tr = "Extend FromIterator")] impl<K: Eq + Hash, V, S: BuildHasher + Default> Tr<(K, V)> for HashMap<K, V, S> {}
impl<'a, K, V> Iterator for HashDrain<'a, K, V> { type Item = (K, V); }
impl<'a, K, V, F: FnMut(&K, &mut V) -> bool> Iterator for HashExtractIf<'a, K, V, F> { type Item = (K, V); }

impl<T> HashSet<T, RandomState> { fn new() -> HashSet<T, RandomState> {} }
impl<T: Eq + Hash, S: BuildHasher> HashSet<T, S> {
    fn insert(&mut self, value: T) -> bool {}
    fn replace(&mut self, value: T) -> Option<T> {}
    fn take<Q: ?Sized + Eq + Hash>(&mut self, value: &Q) -> Option<T> where T: Borrow<Q> {}
    fn retain<F: FnMut(&T) -> bool>(&mut self, keep: F) {}
    fn is_subset(&self, other: &HashSet<T, S>) -> bool {}
    fn shrink_to_fit(&mut self) {}
    fn drain(&mut self) -> HashSetDrain<'_, T> {}
}
#[path = "std::collections::hash_set::IntoIter"] #[derive(Debug)] struct HashSetIntoIter<T>;
#[path = "std::collections::hash_set::Drain"] struct HashSetDrain<'a, T>;
impl<T: Debug, S> Debug for HashSet<T, S> {}
impl<T, S> IntoIterator for HashSet<T, S> { type Item = T; type IntoIter = HashSetIntoIter<T>; }
#[each(Tr = "Extend<T> FromIterator<T>")] impl<T: Eq + Hash, S: BuildHasher + Default> Tr for HashSet<T, S> {}

// Box, Rc and Arc

#[path = "std::sync::Weak"] struct SyncWeak<T: ?Sized>;
impl<T: ?Sized> Clone for SyncWeak<T> {}
impl<T> SyncWeak<T> { fn upgrade(&self) -> Option<Arc<T>> {} }
impl<T> Arc<T> {
    fn try_unwrap(this: Arc<T>) -> Result<T, Arc<T>> {}
    fn get_mut(this: &mut Arc<T>) -> Option<&mut T> {}
    fn make_mut(this: &mut Arc<T>) -> &mut T where T: Clone {}
    fn downgrade(this: &Arc<T>) -> SyncWeak<T> {}
    fn new_cyclic<F: FnOnce(&SyncWeak<T>) -> T>(make: F) -> Arc<T> {}
}
impl<T> Rc<T> { fn new_cyclic<F: FnOnce(&Weak<T>) -> T>(make: F) -> Rc<T> {} }
#[each(P = "Rc Arc")] impl<T> P<T> {
    #[since = "70"] fn into_inner(this: P<T>) -> Option<T> {}
    #[since = "76"] fn unwrap_or_clone(this: P<T>) -> T where T: Clone {}
}
#[each(P = "Rc Arc")] impl<T: Clone> P<[T]> { #[since = "81"] fn make_mut(this: &mut P<[T]>) -> &mut [T] {} }
#[each(P = "Rc Arc")] impl<T: Default> Default for P<T> {}
#[each(P = "Rc Arc")] impl<T: ?Sized> From<Box<T>> for P<T> {}
#[each(P = "Rc Arc")] impl<'a, T: Clone> From<&'a [T]> for P<[T]> {}
#[each(P = "Box Rc Arc")] impl<T> FromIterator<T> for P<[T]> {}
impl<T: Clone> Clone for Box<[T]> {}

// Text

impl String {
    #[doc = "Panics"] fn insert_str(&mut self, index: usize, text: &str) {}
    #[doc = "Panics"] fn remove(&mut self, index: usize) -> char {}
    #[doc = "Panics"] fn truncate(&mut self, length: usize) {}
    #[doc = "Panics"] fn split_off(&mut self, at: usize) -> String {}
    #[doc = "Panics"] fn drain<R: RangeBounds<usize>>(&mut self, range: R) -> StringDrain<'_> {}
    #[doc = "Panics"] fn replace_range<R: RangeBounds<usize>>(&mut self, range: R, text: &str) {}
    #[since = "87"] #[doc = "Panics"] fn extend_from_within<R: RangeBounds<usize>>(&mut self, source: R) {}
    fn retain<F: FnMut(char) -> bool>(&mut self, keep: F) {}
    fn shrink_to_fit(&mut self) {}
}
impl str {
    fn to_lowercase(&self) -> String {}
    fn to_uppercase(&self) -> String {}
    fn repeat(&self, times: usize) -> String {}
    fn replace<P: FnMut(char) -> bool>(&self, pattern: P, text: &str) -> String {}
    fn trim_matches<P: FnMut(char) -> bool>(&self, pattern: P) -> &str {}
    fn rfind<P: FnMut(char) -> bool>(&self, pattern: P) -> Option<usize> {}
}
#[path = "std::string::Drain"] struct StringDrain<'a>;
impl<'a> Iterator for StringDrain<'a> { type Item = char; }
#[each(I = "StringDrain Chars")] impl<'a> DoubleEndedIterator for I<'a> {}
#[each(Tr = "Extend<String> FromIterator<String>")] impl Tr for String {}

// Iterators

#[continued] trait Iterator {
    type Item;
    fn position<P: FnMut(Self::Item) -> bool>(&mut self, test: P) -> Option<usize> where Self: Sized {}
    fn reduce<F: FnMut(Self::Item, Self::Item) -> Self::Item>(self, step: F) -> Option<Self::Item> where Self: Sized {}
    fn max(self) -> Option<Self::Item> where Self: Sized, Self::Item: Ord {}
    fn min_by_key<B: Ord, F: FnMut(&Self::Item) -> B>(self, key: F) -> Option<Self::Item> where Self: Sized {}
    fn partition<B: Default + Extend<Self::Item>, F: FnMut(&Self::Item) -> bool>(self, test: F) -> (B, B) where Self: Sized {}
    #[doc = "Panics"] fn step_by(self, step: usize) -> StepBy<Self> where Self: Sized {}
    fn fuse(self) -> Fuse<Self> where Self: Sized {}
    fn flatten(self) -> Flatten<Self> where Self: Sized, Self::Item: IntoIterator {}
    fn filter_map<B, F: FnMut(Self::Item) -> Option<B>>(self, change: F) -> FilterMap<Self, F> where Self: Sized {}
    fn take_while<P: FnMut(&Self::Item) -> bool>(self, test: P) -> TakeWhile<Self, P> where Self: Sized {}
    fn skip_while<P: FnMut(&Self::Item) -> bool>(self, test: P) -> SkipWhile<Self, P> where Self: Sized {}
    fn cloned<'a, T: Clone + 'a>(self) -> Cloned<Self> where Self: Sized + Iterator<Item = &'a T> {}
}
#[continued] trait DoubleEndedIterator: Iterator {
    fn rfold<B, F: FnMut(B, Self::Item) -> B>(self, start: B, step: F) -> B where Self: Sized {}
    fn rfind<P: FnMut(&Self::Item) -> bool>(&mut self, test: P) -> Option<Self::Item> where Self: Sized {}
}
#[path = "std::iter::StepBy"] #[derive(Clone)] struct StepBy<I>;
#[path = "std::iter::Fuse"] #[derive(Clone)] struct Fuse<I>;
#[path = "std::iter::Flatten"] #[invariant] struct Flatten<I>;
#[path = "std::iter::FilterMap"] struct FilterMap<I, F>;
#[path = "std::iter::TakeWhile"] struct TakeWhile<I, P>;
#[path = "std::iter::SkipWhile"] struct SkipWhile<I, P>;
#[each(A = "StepBy Fuse")] impl<I: Iterator> Iterator for A<I> { type Item = I::Item; }
#[each(A = "TakeWhile SkipWhile")] impl<I: Iterator, P: FnMut(&I::Item) -> bool> Iterator for A<I, P> { type Item = I::Item; }
impl<B, I: Iterator, F: FnMut(I::Item) -> Option<B>> Iterator for FilterMap<I, F> { type Item = B; }
impl<C: IntoIterator, I: Iterator<Item = C>> Iterator for Flatten<I> { type Item = C::Item; }
#[each(A = "Enumerate Take Skip StepBy Fuse Peekable", Tr = "DoubleEndedIterator ExactSizeIterator")] impl<I: DoubleEndedIterator + ExactSizeIterator> Tr for A<I> {}
#[each(Tr = "DoubleEndedIterator ExactSizeIterator")] impl<B, I: Tr, F: FnMut(I::Item) -> B> Tr for Map<I, F> {}
#[each(Tr = "DoubleEndedIterator ExactSizeIterator")] impl<A: DoubleEndedIterator + ExactSizeIterator, B: DoubleEndedIterator + ExactSizeIterator> Tr for Zip<A, B> {}
impl<A: DoubleEndedIterator, B: DoubleEndedIterator<Item = A::Item>> DoubleEndedIterator for Chain<A, B> {}
