from ambeat_server.cli import main

main()
