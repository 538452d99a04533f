#!/usr/bin/env bash
# Builds the packages that would be published, away from the checkout, and uses them as the manual says: the command with an
# example, and the tutorial's element, today's and the first release's, in a crate of its own. Only the elements are optimised, so the runs are short.
set -euo pipefail
cd "$(dirname "$0")/.."
# With the checkout's settings, what it has compiled of other crates serves here too.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
export CARGO_PROFILE_DEV_DEBUG=false CARGO_PROFILE_DEV_DEBUG_ASSERTIONS=false CARGO_PROFILE_DEV_OVERFLOW_CHECKS=true
desk=$(mktemp -d)
trap 'rm -rf "$desk"' EXIT

cargo package --workspace --locked --no-verify --allow-dirty --quiet
version=$(cargo pkgid | sed 's/.*[#@]//')
for package in "$CARGO_TARGET_DIR"/package/brunt*-"$version".crate; do
    tar -xmf "$package" -C "$desk"
done
cargo new --quiet --vcs none --name with-triangle "$desk/own"
cp Cargo.lock "$desk/own"
cd "$desk/own"
cp ../brunt-"$version"/tutorial/rust-element/*.rs src
mkdir -p src/bin/released
cp ../brunt-"$version"/tests/released-sources/0.1.0/tutorial/rust-element/*.rs src/bin/released
{
    echo "brunt = '$version'"
    echo "[patch.crates-io]"
    for folder in ../brunt*-"$version"; do
        echo "$(basename "$folder" "-$version") = { path = '$folder' }"
    done
} >>Cargo.toml
cargo build --quiet --config profile.dev.package.brunt-elements.opt-level=1 --package brunt --package with-triangle --bins
mv "$CARGO_TARGET_DIR"/debug/{brunt,with-triangle,released} ../brunt-"$version"/tutorial/rust-element/bar.toml "$desk"
cd "$desk"
rm -r brunt-*

./brunt example taylor
./brunt run taylor.toml --quiet --set time.max_steps=20 --set output.frames=0
grep -q "passes all checks" taylor.out/report.html

./with-triangle plugin check constant-strain
./released run bar.toml --quiet --no-report --output released.out --set time.max_steps=20
./with-triangle run bar.toml --quiet --no-report --set 'part.bar.mesh.cells=[2, 100]' --set output.frames=0
# The bar rebounds at nearly the speed that it came with.
awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == "speed") at = i } END { print $at; exit !($at >= 9.7 && $at <= 10) }' bar.out/history.csv
