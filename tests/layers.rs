//! The modules at the top of a crate depend on each other one way.

use crate::harness::*;
use std::{fs, path::Path};

/// The code of a module and of those inside it, without comments and tests.
fn code_of(path: &Path) -> String {
    if path.is_dir() {
        let files = fs::read_dir(path).unwrap().map(|file| file.unwrap().path());
        return files
            .filter(|file| !file.to_string_lossy().ends_with("tests.rs"))
            .map(|file| code_of(&file))
            .collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    code.lines().flat_map(|line| [line.split("//").next().unwrap(), "\n"]).collect()
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// The first name of each path that starts from `crate::`, also in braces.
fn names_from_the_root(code: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for rest in code.split("crate::").skip(1) {
        let mut depth = 0;
        for (place, letter) in rest.char_indices() {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            let is_listed = letter == ',' && depth == 1 && !rest[place + 1..].trim_start().starts_with('}');
            if place == 0 || is_listed {
                names.extend(words(&rest[place..]).next());
            }
            if depth == 0 {
                break;
            }
        }
    }
    names
}

/// Each use of a module by one that comes before it in the `order`, which must list them all.
fn upward_uses(source: &str, order: &[&str]) -> Vec<String> {
    let folder = in_project(source);
    let root = code_of(&folder.join("lib.rs"));
    let exports = Vec::from_iter(root.split("pub use ").skip(1).map(|rest| rest.split(';').next().unwrap()));
    let layer = |name: &str| {
        let export = exports.iter().find(|export| words(export).any(|word| word == name));
        let module =
            export.filter(|_| !order.contains(&name)).map_or(name, |export| words(export).next().unwrap());
        // Macros and what the root itself has are in no layer.
        order.iter().position(|&own| own == module)
    };
    let mut uses = Vec::new();
    for path in fs::read_dir(&folder).unwrap().map(|file| file.unwrap().path()) {
        let (module, code) = (path.file_stem().unwrap().to_str().unwrap(), code_of(&path));
        if !["lib", "main", "allocator", "specimens", "tests"].contains(&module) {
            let own = layer(module);
            assert!(own.is_some(), "{source}: `{module}` is missing from the order");
            let upward = names_from_the_root(&code).into_iter().filter(|name| layer(name) > own);
            uses.extend(upward.map(|name| format!("{module} uses {name}")));
        }
    }
    uses
}

/// Each type that is given methods in another module at the top than its own. A lower module could call those without any `use`.
fn foreign_methods(source: &str) -> Vec<String> {
    let mut found = Vec::new();
    for path in fs::read_dir(in_project(source)).unwrap().map(|file| file.unwrap().path()) {
        let code = code_of(&path);
        let all = Vec::from_iter(words(&code));
        let is_defined =
            |name: &str| all.windows(2).any(|pair| ["struct", "enum"].contains(&pair[0]) && pair[1] == name);
        let heads = code.lines().filter(|line| line.starts_with("impl") && !line.contains(" for "));
        let names = heads.filter_map(|line| words(line.split_once(' ')?.1).next());
        let module = path.file_stem().unwrap().to_str().unwrap();
        found.extend(names.filter(|name| !is_defined(name)).map(|name| format!("{module} extends {name}")));
    }
    found
}

/// The modules of each crate, from the lowest to the highest.
const ORDERS: [(&str, &str); 11] = [
    ("loadbalance/src", "curves divide intervals balancer worker_pool team ranks"),
    (
        "mesh/src",
        "limits text geometry nearest cell distortion quadrature mesh simplices subdivision shapes triangles remesh forest formats",
    ),
    (
        "elements/src",
        "lanes math tensor nodes prefetch material parameter element formulations materials registry kernel conformance coupon",
    ),
    (
        "contact/src",
        "parameters statistics lanes friction wall position_codes lists girth input surface constraints narrow_phase solver bonds distributed broad_phase contact placing grip heat free_walls restitution pipeline warm_start penetration",
    ),
    ("fields/src", "conjugate conduction hodge"),
    ("flight/src", "sheet scene history tally"),
    ("pictures/src", "subject camera scale canvas exposure"),
    (
        "results/src",
        "stress checks summary file folder frame checkpoint vtkhdf table fragments history walls frames meshes stored_frame stored_run",
    ),
    (
        "engine/src",
        "stop remote model checkpoint parallel domain step rigid joints contact heat output topology simulation run",
    ),
    ("setup/src", "progress input numbers model"),
    ("src", "display failure control foreign launch report commands"),
];

#[test]
fn modules_use_only_those_below_them() {
    for (source, order) in ORDERS {
        assert_eq!(upward_uses(source, &Vec::from_iter(order.split(' '))), [""; 0], "{source}");
    }
}

#[test]
fn the_engine_gives_a_type_methods_only_in_its_own_module() {
    assert_eq!(foreign_methods("engine/src"), [""; 0]);
    assert!(foreign_methods("results/src").contains(&"frames extends Folder".into()));
}

#[test]
fn a_use_against_the_order_is_found() {
    assert!(
        upward_uses("setup/src", &["progress", "numbers", "input", "model"])
            .contains(&"numbers uses input".into())
    );
    assert_eq!(names_from_the_root("use crate::{A, b::{C, d},\n}; crate::e::f(g, h)"), ["A", "b", "e"]);
}
