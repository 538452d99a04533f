//! The cells that plug-ins give formulations for. Corners are numbered as in Gmsh and Abaqus: the base runs counter-clockwise
//! when seen from the top or apex, and the top follows in the same order.

use brunt_mesh::CellKind as MeshCell;

/// The shape of a linear plane or solid cell. Plug-ins match it exhaustively, so it never gets another variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CellKind {
    /// Three corners in a plane.
    Triangle,
    /// Four corners in a plane.
    Quadrilateral,
    /// A triangle and an apex.
    Tetrahedron,
    /// A quadrilateral and an apex.
    Pyramid,
    /// A triangle below a triangle.
    Prism,
    /// A quadrilateral below a quadrilateral.
    Hexahedron,
}

impl CellKind {
    /// Every kind.
    #[doc(hidden)]
    pub const ALL: [Self; 6] = [
        Self::Triangle,
        Self::Quadrilateral,
        Self::Tetrahedron,
        Self::Pyramid,
        Self::Prism,
        Self::Hexahedron,
    ];

    /// The one that a cell of a mesh is, unless that is a shell or a line.
    #[doc(hidden)]
    pub fn of(cell: MeshCell) -> Option<Self> {
        Self::ALL.into_iter().find(|own| own.in_mesh() == cell)
    }

    /// The reverse.
    #[doc(hidden)]
    pub fn in_mesh(self) -> MeshCell {
        MeshCell::ALL[self as usize]
    }

    /// The name that users see.
    pub fn name(self) -> &'static str {
        self.in_mesh().name()
    }

    /// 2 or 3.
    pub fn dimension(self) -> usize {
        self.in_mesh().dimension()
    }

    /// The number of corners.
    pub fn corners(self) -> usize {
        self.in_mesh().corners()
    }

    /// The corners of each face, counter-clockwise from outside. The faces of a plane cell are its edges.
    pub fn faces(self) -> &'static [&'static [usize]] {
        self.in_mesh().faces()
    }
}

/// The shape of a beam or a shell in space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StructuralCell {
    /// Two corners.
    Line,
    /// Three corners, counter-clockwise when seen from the top.
    Triangle,
    /// Four corners in the same order, which need not lie in a plane.
    Quadrilateral,
}

impl StructuralCell {
    pub(crate) const ALL: [Self; 3] = [Self::Line, Self::Triangle, Self::Quadrilateral];

    /// The one that a cell of a mesh is, unless that is a plane or a solid one.
    #[doc(hidden)]
    pub fn of(cell: MeshCell) -> Option<Self> {
        Self::ALL.into_iter().find(|own| own.in_mesh() == cell)
    }

    pub(crate) fn in_mesh(self) -> MeshCell {
        [MeshCell::Line, MeshCell::ShellTriangle, MeshCell::ShellQuadrilateral][self as usize]
    }
}
