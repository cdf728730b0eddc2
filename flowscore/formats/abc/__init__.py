"""ABC and Humdrum kern input. `converter` is the way in."""
