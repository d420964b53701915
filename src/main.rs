fn main() -> std::process::ExitCode {
    botstrap::main()
}
