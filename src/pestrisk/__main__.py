from pestrisk.cli import main

main()
