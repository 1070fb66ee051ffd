from cram.cli.main import main

main()
