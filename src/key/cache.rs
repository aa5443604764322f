//! Caches what higher layers derive from a key, so that it is computed once for many files.

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::Result;

/// Entries are type-erased, since higher layers define their types. Each zeroizes itself once the
/// key and every file that uses it are dropped.
#[derive(Default)]
pub(crate) struct Cache(Mutex<Vec<Arc<dyn Any + Send + Sync>>>);

struct Entry<V, T> {
    variant: V,
    value: Mutex<Option<Arc<T>>>,
}

/// Poisoning is harmless: a panic leaves an entry empty, never half built.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cache {
    /// The `T` cached under `variant`. One thread runs `make` while the others wait, and `make` may
    /// itself use the cache. Errors are not cached.
    pub fn get<V, T>(&self, variant: V, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>>
    where
        V: PartialEq + Send + Sync + 'static,
        T: Send + Sync + 'static,
    {
        let mut entries = lock(&self.0);
        let known = (entries.iter().cloned())
            .filter_map(|entry| entry.downcast::<Entry<V, T>>().ok())
            .find(|entry| entry.variant == variant);
        let entry = known.unwrap_or_else(|| {
            let entry = Arc::new(Entry { variant, value: Mutex::default() });
            entries.push(entry.clone());
            entry
        });
        drop(entries);
        let mut value = lock(&entry.value);
        match &*value {
            Some(made) => Ok(made.clone()),
            None => Ok(value.insert(Arc::new(make()?)).clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU8, Ordering::SeqCst};

    use super::*;

    #[test]
    fn each_variant_is_made_once_and_dropped_with_the_cache() {
        let (cache, made) = (Cache::default(), AtomicU8::new(0));
        let get = |variant: u8| cache.get(variant, || Ok((variant, made.fetch_add(1, SeqCst))));
        std::thread::scope(|scope| {
            for i in 0..8 {
                scope.spawn(move || assert_eq!(get(i % 2).unwrap().0, i % 2));
            }
        });
        let kept = Arc::downgrade(&get(0).unwrap());
        assert_eq!((made.load(SeqCst), kept.strong_count()), (2, 1));
        drop(cache);
        assert_eq!(kept.strong_count(), 0);
    }
}
