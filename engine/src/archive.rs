//! Named lists of numbers that state is saved to or restored from. One piece of code walks over the state in both
//! directions, so the two cannot disagree.

use brunt_mesh::{Face, Vector};

pub(crate) enum Direction<'a> {
    Save(&'a mut dyn FnMut(&str, Vec<f64>)),
    Restore(&'a mut dyn FnMut(&str) -> Option<Vec<f64>>),
}

pub(crate) struct Archive<'a> {
    direction: Direction<'a>,
    /// The first list that was missing or did not fit.
    misfit: Option<String>,
}

/// A place in one list.
pub(crate) struct Cursor {
    values: Vec<f64>,
    /// `None` while saving.
    next: Option<usize>,
}

impl<'a> Archive<'a> {
    pub fn new(direction: Direction<'a>) -> Self {
        Self { direction, misfit: None }
    }

    pub fn is_restoring(&self) -> bool {
        matches!(self.direction, Direction::Restore(_))
    }

    /// A list of any length. Saving leaves it empty.
    pub fn list(&mut self, name: &str, values: &mut Vec<f64>) {
        match &mut self.direction {
            Direction::Save(save) => save(name, std::mem::take(values)),
            Direction::Restore(restore) => match restore(name) {
                Some(found) => *values = found,
                None => self.refuse(name),
            },
        }
    }

    /// A list of whatever `walk` shows to the cursor.
    pub fn walk(&mut self, name: &str, walk: impl FnOnce(&mut Cursor)) {
        let mut cursor = Cursor { values: Vec::new(), next: self.is_restoring().then_some(0) };
        if self.is_restoring() {
            self.list(name, &mut cursor.values);
        }
        walk(&mut cursor);
        match cursor.next {
            None => self.list(name, &mut cursor.values),
            Some(next) if next != cursor.values.len() => self.refuse(name),
            Some(_) => {}
        }
    }

    pub fn refuse(&mut self, name: &str) {
        self.misfit.get_or_insert_with(|| name.into());
    }

    /// The error is the name of a list.
    pub fn close(self) -> Result<(), String> {
        self.misfit.map_or(Ok(()), Err)
    }
}

impl Cursor {
    #[inline]
    pub fn number(&mut self, value: &mut f64) {
        match &mut self.next {
            None => self.values.push(*value),
            Some(next) => (*value, *next) = (self.values.get(*next).copied().unwrap_or(*value), *next + 1),
        }
    }

    pub fn numbers<'a>(&mut self, values: impl IntoIterator<Item = &'a mut f64>) {
        values.into_iter().for_each(|value| self.number(value));
    }

    pub fn vectors<'a>(&mut self, vectors: impl IntoIterator<Item = &'a mut Vector>) {
        self.numbers(vectors.into_iter().flat_map(Vector::as_mut_slice));
    }

    /// A whole number below 2⁵³.
    pub fn count<T: Copy + TryFrom<u64> + TryInto<u64>>(&mut self, count: &mut T) {
        let mut value = (*count).try_into().unwrap_or_default() as f64;
        self.number(&mut value);
        *count = T::try_from(value as u64).unwrap_or(*count);
    }

    pub fn face(&mut self, face: &mut Face) {
        self.count(&mut face.cell);
        self.count(&mut face.side);
    }

    /// Any number of items, each of at least one number.
    pub fn items<T: Default>(&mut self, items: &mut Vec<T>, mut walk: impl FnMut(&mut Self, &mut T)) {
        let mut length = items.len();
        self.count(&mut length);
        if self.next.is_some() {
            items.resize_with(length.min(self.values.len()), T::default);
        }
        items.iter_mut().for_each(|item| walk(self, item));
    }

    pub fn maybe(&mut self, count: &mut Option<u64>) {
        let mut value = count.map_or(-1.0, |count| count as f64);
        self.number(&mut value);
        *count = (value >= 0.0).then_some(value as u64);
    }
}
