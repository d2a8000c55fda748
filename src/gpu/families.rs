//! Which of a device's queues do what.

use ash::vk::{QueueFamilyProperties, QueueFlags};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct QueuePlace {
    pub family: u32,
    pub index: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Families {
    /// Runs every pass, and presents.
    pub main: QueuePlace,
    /// Binds sparse memory.
    pub sparse: Option<QueuePlace>,
    pub timestamp_bits: u32,
}

impl Families {
    /// `suits` says whether a family can do whatever else the main queue must, such as present.
    pub fn choose(families: &[QueueFamilyProperties], suits: impl Fn(u32, QueueFlags) -> bool) -> Option<Self> {
        let having = |flags| (0u32..).zip(families).filter(move |(_, family)| family.queue_flags.contains(flags));
        let (main, properties) = having(QueueFlags::COMPUTE)
            .filter(|(number, family)| suits(*number, family.queue_flags))
            .min_by_key(|(_, family)| !family.queue_flags.contains(QueueFlags::GRAPHICS))?;
        // Binding can block its queue for milliseconds, so it gets one to itself, in the most specialised family.
        let sparse = having(QueueFlags::SPARSE_BINDING)
            .min_by_key(|(number, family)| (*number == main, family.queue_flags.as_raw().count_ones()))
            .map(|(family, it)| QueuePlace { family, index: u32::from(family == main && it.queue_count > 1) });
        Some(Self {
            main: QueuePlace { family: main, index: 0 },
            sparse,
            timestamp_bits: properties.timestamp_valid_bits,
        })
    }

    /// Each family in use, and how many of its queues are.
    pub fn queue_counts(&self) -> Vec<(u32, usize)> {
        match self.sparse {
            Some(sparse) if sparse.family != self.main.family => vec![(self.main.family, 1), (sparse.family, 1)],
            sparse => vec![(self.main.family, 1 + sparse.map_or(0, |it| it.index as usize))],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRAPHICS: QueueFlags = QueueFlags::from_raw(QueueFlags::GRAPHICS.as_raw() | QueueFlags::COMPUTE.as_raw());
    const SPARSE: QueueFlags = QueueFlags::SPARSE_BINDING;

    fn family(queue_flags: QueueFlags, queue_count: u32) -> QueueFamilyProperties {
        QueueFamilyProperties { queue_flags, queue_count, ..Default::default() }
    }

    #[test]
    fn sparse_binding_is_found_in_any_family_and_shares_a_queue_only_if_it_must() {
        let sparse =
            |families: &[_]| Families::choose(families, |_, _| true).unwrap().sparse.map(|it| (it.family, it.index));
        assert_eq!(sparse(&[family(GRAPHICS, 1), family(QueueFlags::COMPUTE, 4), family(SPARSE, 1)]), Some((2, 0)));
        assert_eq!(sparse(&[family(GRAPHICS | SPARSE, 16), family(QueueFlags::TRANSFER | SPARSE, 2)]), Some((1, 0)));
        assert_eq!(sparse(&[family(GRAPHICS | SPARSE, 2)]), Some((0, 1)));
        assert_eq!(sparse(&[family(GRAPHICS | SPARSE, 1)]), Some((0, 0)));
        assert_eq!(sparse(&[family(GRAPHICS, 1)]), None);
    }

    #[test]
    fn the_main_queue_is_one_that_can_present() {
        let families = [family(GRAPHICS, 1), family(GRAPHICS, 1)];
        assert_eq!(Families::choose(&families, |number, _| number == 1).unwrap().main.family, 1);
        assert_eq!(Families::choose(&families, |_, _| false), None);
    }
}
