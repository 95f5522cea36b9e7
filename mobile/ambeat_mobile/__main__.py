from ambeat_mobile.cli import main

main()
