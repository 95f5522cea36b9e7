from ambeat.cli import main

main()
