"""`info`: what a file was understood to be, by the readers that the commands use."""
