from emuo_ros.cli.app import main

main()
