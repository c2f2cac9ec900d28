"""The layers around the routes: what proxies and clients expect of any server, and a shortcut for polls."""
