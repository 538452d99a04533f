//! Every threshold of contact, with its reason. A user sets none of them.
//!
//! Lengths are shares of a pair's *size*: the least edge or cell depth of its two pieces.

/// The overlap that a solve may leave. A tighter one costs sweeps, and changes no force that a user reads.
pub(crate) const PRECISION: f64 = 1e-4;
/// A step is solved again only for an overlap deeper than this, so that a solve's own error does not call for another.
pub(crate) const SLACK: f64 = 2.0 * PRECISION;
/// Boundaries that overlap by less than this pass each other, as a piston enters its bore. It lies well above the slack.
pub(crate) const FLUSH: f64 = 5.0 * PRECISION;
/// How far past the boundary a foot still lies on a piece, and how deep a pair still counts as outside. Without it, a node would
/// slip between two segments. It is also the least sine at which two edges cross.
pub(crate) const MARGIN: f64 = 3e-3;
/// An edge is creased if its angle times its length exceeds this. Flatter edges can cross by no more than half the margin.
pub(crate) const CREASE: f64 = 2.0 * MARGIN;
/// So is any that is bent by more than it stretches in this many steps. Nodes alone keep flat faces apart, but near rest only the
/// crossings of their edges let a uniform pressure through undisturbed.
pub(crate) const STRETCHING: f64 = 20.0;
/// A quadrilateral whose corners lie further off its mean plane meets edges in its middle too. They cut no deeper into a flatter one.
pub(crate) const WARP: f64 = 3.0 * MARGIN;
/// A touch begins within this distance and the step's motion. It covers the margins of depth and boundary together. Only pieces that are
/// so close are tested in every step.
pub(crate) const CLOSE: f64 = 4.0 * MARGIN;
/// A foot is near a boundary within this distance, so that the neighbours have a say.
pub(crate) const NEAR: f64 = 10.0 * MARGIN;
/// The deepest overlap that is taken out. What lies deeper may be nearer to another way out.
pub(crate) const DEEPEST: f64 = 0.3;
/// The same where remeshing has drawn an outline anew, in a plane and in a solid. It may cut across a dent, or in a plane stand out in a peak.
pub(crate) const REDRAWN: [f64; 2] = [2.0, 1.0];
/// How far past a concave boundary a foot may lie, since there is no way round one.
pub(crate) const HOLLOW: f64 = DEEPEST / 3.0;
/// The deepest overlap of a new model that is removed. A deeper one is more likely a mistake than an inexact mesh.
pub(crate) const FORGIVEN: f64 = 0.1;
/// An overlap of a new model below this is the rounding of its coordinates.
pub(crate) const ROUNDING: f64 = 1e-9;
/// A pair is a way out of an overlap if that is at least this share of the pair's depth thick. Else another way is much shorter.
/// The later shares serve in turn if that leaves an overlap, as it can in the acute angle between two edges.
pub(crate) const WAYS_OUT: [f64; 3] = [0.7, 0.2, 0.05];
/// How often the overlaps of a new surface are found and pushed out. One push can cause another, smaller overlap.
pub(crate) const MOST_PUSHES: usize = 4;

/// The audit looks for points this share of the way from the surface to their cell's centre, so that a touch is no finding.
pub(crate) const INSET: f64 = 0.15;
/// The widest gap that is tied, over the extent of the coarser segment. Facets of a coarse circle stay within it.
pub(crate) const WIDEST_GAP: f64 = 0.1;

/// The sine of the angle from which two segments make a corner, and up to which a surface may dip towards what it touches.
pub(crate) const DIP: f64 = 0.3;
/// The cosine of that angle.
pub(crate) const CORNER: f64 = 1.0 - 0.5 * DIP * DIP;
/// A smoothed surface keeps its corners where the cosine of its turn is below this: about 40 degrees.
pub(crate) const SMOOTHEST_CORNER: f64 = 0.76;
/// A wall whose radius is so many times the distance of two nodes meets only them. It sinks in between by a sixteenth of that
/// distance at most, and a face that it held at its middle too would be stiffer than its cell.
pub(crate) const BLUNT: f64 = 2.0;

/// A slight overlap that is there already is undone by at most this share of the step's approach. Pushing it out at once would be a blow
/// from nowhere.
pub(crate) const RECOVERY: f64 = 0.5;
/// The share of a solve's error that the next step takes out. All of it would double that error in the next force, and the
/// pressure would tremble.
pub(crate) const SETTLING: f64 = 0.4;

/// A row ignores a change of its impulse by less than this share, times the square of how often it has changed in the step. So
/// sweeps die out where more of them gain little, and the next step goes on from there. Overlaps are never ignored.
/// The second is for rigid bodies, which keep the error of a blow.
pub(crate) const DEAD_BAND: [f64; 2] = [2e-3, 2e-4];
/// A row that has changed so often in a step only keeps its overlap from growing. It is wedged, and pushing it out would fling its nodes
/// away or have no solution.
pub(crate) const PATIENCE: f64 = 100.0;
/// Limits that only constraints without a solution reach, such as those of a node between two driven tools.
pub(crate) const MOST_SWEEPS: usize = 2000;
pub(crate) const MOST_ROUNDS: usize = 20;
/// The error in velocity that is allowed to the other touches of rigid bodies while some rebound, over the fastest rebound. What
/// they would be allowed otherwise goes by the step, and may be as much as the rebound itself.
pub(crate) const BEARING: f64 = 10.0 * PRECISION;
/// The halvings that find how much of a rebound creates no energy. Each takes a solve, and they leave a thousandth of the rebound.
pub(crate) const CUTBACKS: usize = 10;
/// Nodes may move by this many mean segment sizes in a step. Beyond it, every piece would be a candidate for every other.
pub(crate) const LONGEST_MOTION: f64 = 10.0;

/// How far pieces may move, at least, before their candidates are listed anew. It sets only the speed.
pub(crate) const HALO: f64 = 0.4;
/// The segments of a patch in two and in three dimensions. They set only the speed.
pub(crate) const PATCH_SEGMENTS: [usize; 2] = [8, 16];

/// The gap of a smoothed pair closes by at most this many times the motion of its nodes. The patches turn with those, and reach past them.
pub(crate) const CLOSING: f64 = 3.0;

/// The size of a thick pair is at most so many times the sum of its radii, which keeps its tolerances well within those.
pub(crate) const THICK_SIZE: f64 = 20.0;

/// The way round the tightest fold of a sheet over its thickness: half a circle. What is nearer than that along a sheet cannot touch.
pub(crate) const TIGHTEST_FOLD: f64 = std::f64::consts::FRAC_PI_2;

/// Two thick edges are left to their neighbours if a segment leans from one towards the other by this sine.
pub(crate) const LEANING: f64 = 0.1;

/// A thick pair that gets so deep is held even if a neighbour should have been nearer.
pub(crate) const STRAYING: f64 = 0.7 * MARGIN;

/// The advances after which a thick pair is taken to touch where it is. Most need one or two.
pub(crate) const MOST_ADVANCES: usize = 32;

/// The deepest overlap of a new model's thick pair that is removed, over the sum of its radii.
pub(crate) const FORGIVEN_THICKNESS: f64 = 0.5;

/// A free edge butts against something if its sheet goes on away from that, by this mean sine of its edges. It then keeps at least this
/// share of its radius, since a pair that has no distance has no normal.
pub(crate) const BUTTING: f64 = 0.5;
pub(crate) const LEAST_RADIUS: f64 = 0.04;
