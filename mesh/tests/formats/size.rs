//! Small files that ask for much.

use crate::*;

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(line).collect()
}

fn part(cells: usize) -> String {
    nodes() + "*element,type=c3d4,elset=all\n" + &repeated(cells, |cell| format!("{cell},1,2,4,5\n"))
}

#[test]
fn a_vast_range_finds_scattered_numbers() {
    let cells = repeated(100, |cell| format!("{cell}000000000,1,2,4,5\n"));
    let sets = "*elset,elset=s,generate\n3000000000,1000000000000,40000000000\n";
    let mesh = read("a.inp", nodes() + "*element,type=c3d4\n" + &cells + sets).unwrap().mesh;
    assert_eq!(mesh.groups["s"].cells, [2, 42, 82]);
}

#[test]
fn sets_that_double_stay_small() {
    let sets = repeated(90, |set| format!("*elset,elset=s{set}\ns{0},s{0}\n", set - 1));
    let mesh = read("a.inp", part(2) + "*elset,elset=s0\n2\n" + &sets).unwrap().mesh;
    assert_eq!(mesh.groups["s90"].cells, [1]);
    let sets = repeated(90, |set| format!("*SET_SOLID_ADD\n{}\n{set},{set}\n", set + 1));
    let mesh = read("a.k", nodes() + "*ELEMENT_SOLID\n1,1,1,2,4,5\n*SET_SOLID\n1\n1\n" + &sets).unwrap().mesh;
    assert_eq!(mesh.groups["solid-set-91"].cells, [0]);
}

/// Runs itself again in a process with 1 GB of memory.
#[cfg(target_os = "linux")]
#[test]
fn what_multiplies_is_refused_within_a_gigabyte() {
    if std::env::var_os("BRUNT_TEST_CAPPED").is_none() {
        let script =
            "ulimit -v 1000000 && exec \"$0\" --exact size::what_multiplies_is_refused_within_a_gigabyte";
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", script]).arg(std::env::current_exe().unwrap());
        let output = shell.env("BRUNT_TEST_CAPPED", "1").output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
        return;
    }
    let instances = repeated(20_000, |name| format!("*instance,name={name},part=p\n*end instance\n"));
    let solids = nodes() + "*ELEMENT_SOLID\n" + &repeated(20_000, |cell| format!("{cell},1,1,2,4,5\n"));
    let entity = format!(
        "$Entities\n0 0 0 1\n1 0 0 0 1 1 1 20000{} 0\n$EndEntities\n",
        repeated(20_000, |tag| format!(" {tag}"))
    );
    let gmsh = format!(
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n{entity}$Nodes\n1 1 1 1\n3 1 0 1\n1 0 0 0\n$EndNodes\n\
         $Elements\n1 20000 1 20000\n3 1 4 20000\n{}$EndElements\n",
        repeated(20_000, |cell| format!("{cell} 1 1 1 1\n"))
    );
    for (name, text) in [
        ("a.inp", format!("*part,name=p\n{}*end part\n*assembly\n{instances}*end assembly\n", part(20_000))),
        ("a.inp", part(20_000) + &repeated(20_000, |set| format!("*elset,elset=s{set}\nall\n"))),
        ("a.inp", part(20_000) + "*elset,elset=s,generate\n" + &"1,1000000000000\n".repeat(20_000)),
        ("a.inp", part(20_000) + "*surface,name=s\nall,S1\n"),
        ("a.inp", part(20_000) + &repeated(20_000, |set| format!("*nset,nset=s{set},elset=all\n"))),
        ("a.k", solids + &repeated(20_000, |set| format!("*SET_PART\n{set}\n1\n"))),
        ("a.msh", gmsh),
    ] {
        let error = read(name, text).map(drop).unwrap_err();
        assert!(error.cause.contains("GB of memory"), "{error}");
    }
    let huge = tempfile::NamedTempFile::new().unwrap();
    huge.as_file().set_len(2 << 30).unwrap();
    assert_refused(formats::read(huge.path()), None, "GB of memory");
}
