fn main() {
    // Both folders are compiled in, and cargo cannot see that by itself.
    println!("cargo::rerun-if-changed=registry");
    println!("cargo::rerun-if-changed=configs");
}
