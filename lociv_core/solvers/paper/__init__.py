"""The GA and SA of Vahdani, Allahviranloo and Soltani (2015), kept as a baseline."""
