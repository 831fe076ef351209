"""Finding a sheet's tables: their headers, their axes, their rows and what stands above them."""
