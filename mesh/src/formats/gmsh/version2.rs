//! Nodes and elements in MSH 2.2: plain lists, where each element names its own physical group.

use super::{ElementType, Reader, Result, Storage};

impl Reader<'_> {
    fn list_length(&mut self, things: &str) -> Result<u64> {
        let count = self.cursor.text_size("a count")?;
        self.cursor.line();
        self.cursor.plausible(count, things)
    }

    pub(super) fn listed_nodes(&mut self, parametric: bool) -> Result<()> {
        for _ in 0..self.list_length("nodes")? {
            let number = self.cursor.size("a node number")?;
            self.node(number)?;
            if parametric {
                let dimension = self.cursor.size("a dimension")?;
                self.cursor.integer("an entity")?;
                self.cursor.skip_floats((dimension % 3) as usize)?;
            }
        }
        Ok(())
    }

    pub(super) fn listed_elements(&mut self) -> Result<()> {
        let mut left = self.list_length("elements")?;
        while left > 0 {
            if self.cursor.storage == Storage::Text {
                let number = self.cursor.size("an element number")?;
                let (kind, tags) = (self.element_type()?, self.cursor.count("tags")?);
                self.tagged_element(number, kind, tags)?;
                left -= 1;
            } else {
                let (kind, run) = (self.element_type()?, self.cursor.count("elements")?);
                let tags = self.cursor.count("tags")?;
                if run > left {
                    return Err(self.cursor.error("there are more elements than the section announces"));
                }
                for _ in 0..run {
                    let number = self.cursor.size("an element number")?;
                    self.tagged_element(number, kind, tags)?;
                }
                left -= run;
            }
        }
        Ok(())
    }

    fn tagged_element(&mut self, number: u64, kind: ElementType, tags: u64) -> Result<()> {
        let (mut physical, mut entity) = (0, 0);
        for place in 0..tags {
            let tag = self.cursor.integer("a tag")?;
            match place {
                0 => physical = tag.abs(),
                1 => entity = tag,
                _ => {}
            }
        }
        let (index, dimension) = (self.element(number, kind)?, kind.shape.dimension() as i64);
        if dimension >= 2 {
            let patch = ((dimension, entity), physical);
            self.charge(if self.patches.contains_key(&patch) { 8 } else { 250 })?;
            self.patches.entry(patch).or_default().push(index);
        }
        if physical != 0 {
            let is_new = !self.members.contains_key(&(dimension, physical))
                || !self.entities.contains_key(&(dimension, entity));
            self.charge(if is_new { 250 } else { 8 })?;
            self.members.entry((dimension, physical)).or_default().push(index);
            // It only matters whether there is a second group.
            let groups = self.entities.entry((dimension, entity)).or_default();
            if groups.len() < 2 && !groups.contains(&physical) {
                groups.push(physical);
            }
        }
        Ok(())
    }
}
