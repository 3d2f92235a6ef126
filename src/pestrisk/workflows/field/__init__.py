"""Field life tables and stage matrices, after Naranjo 2018."""
