"""Reading suppliers' price lists."""
