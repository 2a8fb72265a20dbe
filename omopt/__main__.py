from omopt.cli.app import main

main()
