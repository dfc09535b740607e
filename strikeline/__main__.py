from strikeline.cli import main

main()
