use super::*;
use proptest::{array::uniform3, collection::vec, prelude::*, sample::select, test_runner::RngSeed};

const SEARCHES: [Search; 2] = [Search::Lebesgue, Search::Linear];

/// Where the codes of unit cells wrap, in 2D and in 3D.
const WRAP: f64 = -(0x5555_5555 as f64);

fn check(codes: &PositionCodes, points: &[Vector], bounds: Bounds, near: u32) -> usize {
    let mut found = Vec::new();
    codes.within(&bounds, near, |point| found.push(point));
    found.sort_unstable();
    let inside = |&point: &u32| bounds.min <= points[point as usize] && points[point as usize] <= bounds.max;
    let expected: Vec<u32> = (0..points.len() as u32).filter(inside).collect();
    assert_eq!(found, expected, "{:?} in {bounds:?}", codes.search);
    found.len()
}

fn vectors(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Vector>> {
    vec(uniform3(-1.0..1.0).prop_map(Vector::from), count)
}

#[test]
fn codes_interleave_the_coordinates_and_wrap_where_the_tests_fly() {
    assert_eq!(Grid::lebesgue([0b110, 0b011]), 0b01_11_10);
    assert_eq!(Grid::lebesgue([0b10, 0b11, 0b01]), 0b011_110);
    let cell = |x: f64| Scale::new(1.0).cell::<3>(&Vector::repeat(x));
    assert_eq!([WRAP, WRAP - 1.0].map(|x| Grid::lebesgue(cell(x))), [0, u64::MAX >> 1]);
    assert_eq!([WRAP, WRAP - 1.0].map(|x| Grid::lebesgue([cell(x)[0]; 2])), [0, u64::MAX]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn both_searches_agree_with_brute_force_while_points_move(
        dimension in 2..4_usize,
        cell in select(&[1.0, 0.03, 7.0][..]),
        spread in select(&[2.0, 12.0, 3e3, 3e6, 1e10][..]),
        start in vectors(1..120),
        noise in vectors(61..62),
        steps in vec((
            select(&[0.0, 0.1, 0.1, 1.0, 30.0][..]),
            uniform3(select(&[0.0, 0.0, WRAP, WRAP, 2097152.0, -4294967296.0, 1e13, -1e17][..])),
            1..4_usize,
        ), 1..6),
    ) {
        let flat = Vector::new(1.0, 1.0, (dimension - 2) as f64) * cell;
        let mut noise = noise.iter().cycle().map(|vector| vector.component_mul(&flat));
        let mut body: Vec<_> = start.iter().map(|point| point.component_mul(&flat) * spread).collect();
        let mut indices = SEARCHES.map(|search| PositionCodes::new(search, dimension, cell));
        for (stride, flight, every) in steps {
            body.iter_mut().for_each(|point| *point += noise.next().unwrap() * stride);
            let mut points = body.clone();
            points.iter_mut().step_by(every).for_each(|point| *point += flat.component_mul(&Vector::from(flight)));
            indices.iter_mut().for_each(|codes| codes.update(&points, &mut Team::alone()));
            for (near, size) in (0..points.len()).zip([0.0, 1.0, 3.0, 8.0, 1e3, 1e6, 3e6, 5e9].repeat(3)) {
                let [below, above] = [(); 2].map(|_| noise.next().unwrap().abs() * size);
                let around = Bounds { min: points[near] - below, max: points[near] + above };
                let between = Bounds::around([points[near], points[near / 2]]);
                for codes in &indices {
                    prop_assert!(check(codes, &points, around, near as u32) > 0);
                    prop_assert!(check(codes, &points, between, (points.len() - 1 - near) as u32) > 0);
                }
            }
        }
    }

    #[test]
    fn an_update_keeps_its_memory_and_gives_the_order_of_a_new_index(
        dimension in 2..4_usize, search in select(&SEARCHES[..]), start in vectors(200..201),
        moves in vectors(200..201), stride in select(&[0.0, 0.1, 50.0][..]),
    ) {
        let memory = |codes: &PositionCodes| {
            let lists = (codes.codes.as_ptr(), codes.order.as_ptr(), codes.places.as_ptr());
            (lists, codes.positions.as_ptr(), codes.signposts.as_ptr(), codes.moved.as_ptr())
        };
        let [mut old, mut new] = [(); 2].map(|_| PositionCodes::new(search, dimension, 0.4));
        old.update(&start, &mut Team::alone());
        let before = memory(&old);
        let end: Vec<_> = start.iter().zip(&moves).map(|(point, way)| point + way * stride).collect();
        old.update(&end, &mut Team::alone());
        new.update(&end, &mut Team::alone());
        prop_assert_eq!(memory(&old), before);
        prop_assert_eq!((old.codes, old.order, old.places), (new.codes, new.order, new.places));
    }

    #[test]
    fn a_box_of_any_size_needs_at_most_four_or_eight_intervals(
        low in uniform3(0..1_u64 << 40), size in uniform3(0..1_u64 << 34), shrink in 0..34,
    ) {
        let high: [u64; 3] = std::array::from_fn(|axis| low[axis] + (size[axis] >> shrink));
        let (mut plane, mut solid) = (0, 0);
        Grid::blocks([low[0], low[1]], [high[0], high[1]], |_, _| plane += 1);
        Grid::blocks(low, high, |_, _| solid += 1);
        prop_assert!((1..=4).contains(&plane) && (1..=8).contains(&solid));
    }

    #[test]
    fn wild_numbers_and_changing_counts_give_exact_results(
        dimension in 2..4_usize,
        cell in select(&[1.0, 0.0, -1.0, 1e-320, 1e-300, 1e300, f64::INFINITY, f64::NAN][..]),
        clouds in vec(vec(uniform3(select(
            &[0.0, -0.0, 1.0, -2.5, 1e300, f64::MIN, f64::INFINITY, f64::NEG_INFINITY, f64::NAN][..]
        )), 0..12), 1..6),
    ) {
        for search in SEARCHES {
            let mut codes = PositionCodes::new(search, dimension, cell);
            for cloud in &clouds {
                let points: Vec<_> = cloud.iter().map(|&point| Vector::from(point)).collect();
                codes.update(&points, &mut Team::alone());
                check(&codes, &points, Bounds::EMPTY, 0);
                check(&codes, &points, Bounds { min: Bounds::EMPTY.max, max: Bounds::EMPTY.min }, u32::MAX);
                for (&min, &max) in points.iter().flat_map(|min| points.iter().map(move |max| (min, max))) {
                    check(&codes, &points, Bounds { min, max }, 3);
                }
            }
        }
    }
}
