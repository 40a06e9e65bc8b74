from pentacap.cli import main

main(prog_name="pentacap")
