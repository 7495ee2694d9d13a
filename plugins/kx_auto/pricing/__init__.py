"""Finding the columns that gain at some prices, and the bound that those prices prove."""
