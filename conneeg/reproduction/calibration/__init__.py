"""How often each panel's default claim is made where it is false, and where it is true."""
