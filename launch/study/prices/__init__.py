"""What the price columns of any table mean: pipes, lining or equipment."""
