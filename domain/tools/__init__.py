"""What methodologies share: fuels, electricity, steam, gas, samples, regression, additionality."""
