from idiolect_client.cli import main

main()
