"""The local page of `powerlot serve`. It calls the same functions as the commands, and shows the same views."""
