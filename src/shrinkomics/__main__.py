from shrinkomics.cli import main

main()
