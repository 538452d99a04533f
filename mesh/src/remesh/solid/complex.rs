//! Triangles or tetrahedra that can be added and removed, and are found by their nodes.

/// The simplices keep their numbers. Those that have been removed leave a gap.
pub(super) struct Complex<const N: usize> {
    pub corners: Vec<[u32; N]>,
    pub is_alive: Vec<bool>,
    stars: Vec<Vec<u32>>,
}

impl<const N: usize> Complex<N> {
    pub fn new(nodes: usize) -> Self {
        Self { corners: Vec::new(), is_alive: Vec::new(), stars: vec![Vec::new(); nodes] }
    }

    pub fn add_node(&mut self) {
        self.stars.push(Vec::new());
    }

    pub fn add(&mut self, corners: [u32; N]) {
        corners.iter().for_each(|&node| self.stars[node as usize].push(self.corners.len() as u32));
        self.corners.push(corners);
        self.is_alive.push(true);
    }

    pub fn remove(&mut self, simplex: u32) {
        self.is_alive[simplex as usize] = false;
        for node in self.corners[simplex as usize] {
            self.stars[node as usize].retain(|&own| own != simplex);
        }
    }

    #[inline]
    pub fn get(&self, simplex: u32) -> [u32; N] {
        self.corners[simplex as usize]
    }

    /// The simplices that have a node.
    #[inline]
    pub fn star(&self, node: u32) -> &[u32] {
        &self.stars[node as usize]
    }

    /// The simplices that have all of some nodes.
    #[inline]
    pub fn having<const M: usize>(&self, nodes: [u32; M]) -> impl Iterator<Item = u32> + Clone {
        let has_all =
            move |&own: &u32| nodes[1..].iter().all(|node| self.corners[own as usize].contains(node));
        self.star(nodes[0]).iter().copied().filter(has_all)
    }

    /// Whether any simplex has all of them.
    #[inline]
    pub fn has<const M: usize>(&self, nodes: [u32; M]) -> bool {
        self.having(nodes).next().is_some()
    }

    /// The other ends of the edges at a node, sorted.
    pub fn link(&self, node: u32) -> Vec<u32> {
        let mut link =
            Vec::from_iter(self.star(node).iter().flat_map(|&own| self.get(own)).filter(|&own| own != node));
        link.sort_unstable();
        link.dedup();
        link
    }
}

/// The same corners with one in place of another.
#[inline]
pub(super) fn replaced<const N: usize>(corners: [u32; N], old: u32, new: u32) -> [u32; N] {
    corners.map(|node| if node == old { new } else { node })
}

/// The two other corners of a tetrahedron, in the order in which `[a, b, _, _]` is the right way out.
#[inline]
pub(super) fn across(corners: [u32; 4], [a, b]: [u32; 2]) -> [u32; 2] {
    let [first, second] = [a, b].map(|node| corners.iter().position(|&own| own == node).unwrap_or_default());
    const OTHERS: [[[usize; 2]; 4]; 4] = [
        [[0, 0], [2, 3], [3, 1], [1, 2]],
        [[3, 2], [0, 0], [0, 3], [2, 0]],
        [[1, 3], [3, 0], [0, 0], [0, 1]],
        [[2, 1], [0, 2], [1, 0], [0, 0]],
    ];
    OTHERS[first][second].map(|place| corners[place])
}

/// The face of a tetrahedron that lies opposite a corner, counter-clockwise from outside.
#[inline]
pub(super) fn opposite(corners: [u32; 4], node: u32) -> [u32; 3] {
    let other = corners[usize::from(corners[0] == node)];
    let [second, third] = across(corners, [node, other]);
    [other, second, third]
}
