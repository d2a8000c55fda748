//! Which triangles meet along each edge.

/// A triangle's use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side {
    /// The lower first.
    pub ends: [u32; 2],
    pub triangle: u32,
    /// Whether the triangle runs from the lower end to the higher.
    pub is_forward: bool,
}

impl Side {
    /// In the triangle's own order.
    pub fn directed(self) -> [u32; 2] {
        if self.is_forward { self.ends } else { [self.ends[1], self.ends[0]] }
    }
}

pub struct Edges(Vec<Side>);

impl Edges {
    pub fn of(triangles: &[[u32; 3]]) -> Self {
        let sides_of = |(triangle, &[a, b, c]): (u32, &[u32; 3])| {
            [[a, b], [b, c], [c, a]].map(|[from, to]| Side {
                ends: [from.min(to), from.max(to)],
                triangle,
                is_forward: from < to,
            })
        };
        let mut sides: Vec<_> = (0..).zip(triangles).flat_map(sides_of).collect();
        sides.sort_unstable();
        Self(sides)
    }

    /// For each edge, the sides that lie along it.
    pub fn iter(&self) -> impl Iterator<Item = &[Side]> {
        self.0.chunk_by(|a, b| a.ends == b.ends)
    }

    /// The sides that meet no other.
    pub fn open(&self) -> impl Iterator<Item = Side> {
        self.iter().filter(|sides| sides.len() == 1).map(|sides| sides[0])
    }
}

/// How many more of the sides run forward than back. On a closed surface, that is zero for every edge.
pub fn imbalance<'a>(sides: impl IntoIterator<Item = &'a Side>) -> i32 {
    sides.into_iter().map(|side| if side.is_forward { 1 } else { -1 }).sum()
}
