from pyasp.cli import main

main()
