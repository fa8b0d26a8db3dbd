"""Each job from its layers on: what the algorithms and the API share. It knows neither of them."""
