from robocore.cli import main

main()
