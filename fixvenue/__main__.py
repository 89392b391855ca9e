from fixvenue.commands.main import main

main()
