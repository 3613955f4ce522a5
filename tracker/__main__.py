from tracker.app.cli.main import main

main()
