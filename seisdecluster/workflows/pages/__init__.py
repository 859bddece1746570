"""What the four HTML pages share: their frame, their styles and how they are written."""
