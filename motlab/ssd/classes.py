"""The classes of Pascal VOC. Number 0 is the background."""

CLASS_NAMES = (
    *("Aeroplane", "Bicycle", "Bird", "Boat", "Bottle", "Bus", "Car", "Cat", "Chair", "Cow"),
    *("Diningtable", "Dog", "Horse", "Motorbike", "Person", "Pottedplant", "Sheep", "Sofa"),
    *("Train", "Tvmonitor"),
)
CLASS_NUMBERS = {name: number for number, name in enumerate(CLASS_NAMES, start=1)}
